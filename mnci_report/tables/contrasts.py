"""Moved."""


def caption(result, style):
    from mnci_report.tables.parts.statements import interval_kind

    return style.words(f"captions.{result.kind}", intervals=interval_kind(result))
