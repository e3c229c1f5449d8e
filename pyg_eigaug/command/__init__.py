"""The ``pyg-eigaug`` command: network files and feature tables in, CSV out.

A flag always wins over a guess, and the summary shows what was read. A reader raises ``FileError``
where reading on would very likely give a wrong graph. In any lesser doubt it reads on, with a
``note``. Both give the flag that settles it.
"""
