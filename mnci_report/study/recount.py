"""What R needs of a study in order to count from its data file."""

from dataclasses import replace

from mnci_report.model.observed import Dataset
from mnci_report.rbridge.checks.counts import FileCounts
from mnci_report.study.keys.spec import Study
from mnci_report.study.prepare import entry, item_keys, recoded


def file_counts(read: Dataset, study: Study, *, stored: bool = False) -> FileCounts | None:
    """None for typed counts, which nothing had to read. `stored` is for data from a result file."""
    if not stored and read.shape in ("", "crosstab") and not (read.plan and read.plan.origin.path):
        return None
    items = read.ticks.items if read.ticks else ()
    return FileCounts(
        read=read,
        # Nets and row percentages only rearrange these counts.
        counted=recoded(read, replace(study, percent_of="column", nets={})),
        groups=[study.groups],
        categories={t.name: [study.categories, item_keys(study, t)] for t in read.tallies},
        item_labels={item: label for item in items if (label := entry(study.labels, item))},
        obstacle="the counts came from a stored result" if stored else "",
    )
