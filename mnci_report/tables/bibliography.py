"""The sources that a methods paragraph may cite."""

from collections.abc import Iterable
from dataclasses import dataclass

from mnci_report.document.model import Text, text
from mnci_report.document.style import italic
from mnci_report.tables.parts import listed

_JASA = "Journal of the American Statistical Association"
_ANNALS = "Annals of Mathematical Statistics"


@dataclass(frozen=True)
class Source:
    authors: tuple[str, ...]
    year: str
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""

    @property
    def citation(self) -> str:
        return f"{listed(author.partition(',')[0] for author in self.authors)}, {self.year}"

    @property
    def reference(self) -> Text:
        start = f"{listed(self.authors)} ({self.year}). {self.title}."
        if not self.journal:
            return text(start)
        return text(start, " ", italic(f"{self.journal}, {self.volume}"), f", {self.pages}.")


SOURCES = {
    "blaker2000": Source(
        ("Blaker, H.",),
        "2000",
        "Confidence curves and improved exact confidence intervals for discrete distributions",
        "Canadian Journal of Statistics",
        "28",
        "783–798",
    ),
    "clopper1934": Source(
        ("Clopper, C. J.", "Pearson, E. S."),
        "1934",
        "The use of confidence or fiducial limits illustrated in the case of the binomial",
        "Biometrika",
        "26",
        "404–413",
    ),
    "fitzpatrick1987": Source(
        ("Fitzpatrick, S.", "Scott, A."),
        "1987",
        "Quick simultaneous confidence intervals for multinomial proportions",
        _JASA,
        "82",
        "875–878",
    ),
    "gold1963": Source(
        ("Gold, R. Z.",),
        "1963",
        "Tests auxiliary to χ² tests in a Markov chain",
        _ANNALS,
        "34",
        "56–74",
    ),
    "goodman1964": Source(
        ("Goodman, L. A.",),
        "1964",
        "Simultaneous confidence intervals for contrasts among multinomial populations",
        _ANNALS,
        "35",
        "716–725",
    ),
    "goodman1965": Source(
        ("Goodman, L. A.",),
        "1965",
        "On simultaneous confidence intervals for multinomial proportions",
        "Technometrics",
        "7",
        "247–254",
    ),
    "jeong": Source(
        ("Jeong, H. C.", "Jhun, M.", "Lee, J. W."),
        "n.d.",
        "Simultaneous confidence intervals for the difference of proportions from multivariate "
        "binomial distribution",
    ),
    "levin1981": Source(
        ("Levin, B.",),
        "1981",
        "A representation for multinomial cumulative distribution functions",
        "Annals of Statistics",
        "9",
        "1123–1126",
    ),
    "newcombe1998": Source(
        ("Newcombe, R. G.",),
        "1998",
        "Interval estimation for the difference between independent proportions: comparison of "
        "eleven methods",
        "Statistics in Medicine",
        "17",
        "873–890",
    ),
    "quesenberry1964": Source(
        ("Quesenberry, C. P.", "Hurst, D. C."),
        "1964",
        "Large sample simultaneous confidence intervals for multinomial proportions",
        "Technometrics",
        "6",
        "191–195",
    ),
    "rao1984": Source(
        ("Rao, J. N. K.", "Scott, A. J."),
        "1984",
        "On chi-squared tests for multiway contingency tables with cell proportions estimated "
        "from survey data",
        "Annals of Statistics",
        "12",
        "46–60",
    ),
    "sison1995": Source(
        ("Sison, C. P.", "Glaz, J."),
        "1995",
        "Simultaneous confidence intervals and sample size determination for multinomial "
        "proportions",
        _JASA,
        "90",
        "366–369",
    ),
    "thompson1987": Source(
        ("Thompson, S. K.",),
        "1987",
        "Sample size for estimating multinomial proportions",
        "The American Statistician",
        "41",
        "42–46",
    ),
    "wilson1927": Source(
        ("Wilson, E. B.",),
        "1927",
        "Probable inference, the law of succession, and statistical inference",
        _JASA,
        "22",
        "209–212",
    ),
}


def bibtex(keys: Iterable[str]) -> str:
    return "\n".join(_entry(key, SOURCES[key]) for key in keys)


def _entry(key: str, source: Source) -> str:
    fields = {
        "author": " and ".join(source.authors),
        "title": source.title.replace("Markov", "{Markov}").replace("χ²", r"$\chi^2$"),
        "journal": source.journal,
        "year": source.year,
        "volume": source.volume,
        "pages": source.pages.replace("–", "--"),
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@{'article' if source.journal else 'misc'}{{{key},\n{lines}}}\n"
