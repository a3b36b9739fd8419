"""How far each reading of the papers moves a result.

python -m benchmarks.readings

It needs the real inputs. Readings that no config offers are made by changing the equations here,
in this process.
"""

from benchmarks.readings import other_studies, warming

warming.print_table()
print()
other_studies.print_table()
