\name{mnci_proportions}
\alias{mnci_proportions}
\alias{mnci_compare_groups}
\alias{mnci_homogeneity}
\alias{mnci_ranks}
\title{One Analysis as a Data Frame}
\description{
Simultaneous confidence intervals for proportions, for the differences between groups, or for the
ranks of the categories; and the test that all groups have one distribution.
}
\usage{
mnci_proportions(data, ..., check = FALSE)
mnci_compare_groups(data, ..., check = FALSE)
mnci_homogeneity(data, ..., check = FALSE)
mnci_ranks(data, ..., check = FALSE)
}
\arguments{
\item{data}{Any data that \code{\link{mnci_build}} takes.}
\item{...}{The keys of a study file, such as \code{items}, \code{by}, \code{method}, \code{safe} and
\code{level}.}
\item{check}{Whether a separate R process recomputes the results.}
}
\value{
A data frame with a row for each interval or test, at full precision. \code{NA} is not estimable.
The attribute \code{methods} holds the methods paragraph, and \code{verdict} that of the check.
}
\examples{
if (nzchar(Sys.which("mnci-report"))) {
  mnci_proportions(c(bus = 91, bicycle = 49, walk = 37, car = 43), safe = TRUE)
}
}
