"""One module per study. A config's ``study = "NAME"`` selects ``experiments.studies.NAME``.

A study module has:

- ``Config``, a subclass of :class:`experiments.config.StudyConfig`;
- ``plan(config)``, a list of distinct JSON-able dicts, one per run;
- ``run(config, **planned)``, the rows of one run as a list of flat dicts;
- ``report(config, table, out)``, which saves figures into ``out`` and returns Markdown;
- optionally ``TIMED = True``, if its runs need the machine to themselves.
"""
