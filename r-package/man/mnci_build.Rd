\name{mnci_build}
\alias{mnci_build}
\alias{mnci_save}
\alias{mncireport}
\alias{print.mnci_report}
\alias{as.data.frame.mnci_report}
\title{Build and Save a Report}
\description{
Analyses categorical answers, and makes tables of simultaneous confidence intervals. In R Markdown
a report shows as typeset tables, in HTML, PDF and Word.
}
\usage{
mnci_build(data = NULL, ...)
mnci_save(report, ...)
}
\arguments{
\item{data}{A vector of counts, a factor, a table or matrix with categories down and groups across,
a data frame, a design of the \pkg{survey} package, or the path of a data or study file.}
\item{report}{What \code{mnci_build} returned.}
\item{...}{For \code{mnci_build}, the keys of a study file, such as \code{items}, \code{by},
\code{weight}, \code{tables}, \code{safe} and \code{style}. A table of keys is a named list. For
\code{mnci_save}, the files to write, whose suffixes pick their formats.}
}
\details{
The numbers are computed by the command \command{mnci-report}. The package calls the installation
that installed it; \code{options(mncireport.command = ...)} names another. Unless
\code{check = FALSE}, a separate R process then recomputes the results.

Bad input raises an error of class \code{mnci_input_error}, whose \code{options} are the arguments
that it is about. A limitation of a result raises a warning of class \code{mnci_warning}, which also
has the class \code{mnci_differs} if the check failed. Remarks on how the data were read are messages.

A report keeps its data and options. Saving it, or showing it in R Markdown, runs it again, so a
file that it was built from must still be there.
}
\value{
\code{mnci_build} returns a list of class \code{mnci_report}, with these parts.
\item{results}{A data frame for each analysis. \code{as.data.frame} gives them as one.}
\item{methods}{The methods paragraph.}
\item{warnings, messages}{What was signalled, as text.}
\item{verdict}{\code{"agrees"}, \code{"differs"} or \code{"not checked"}.}
\item{crosscheck}{A data frame of the comparisons behind that verdict.}
\code{mnci_save} invisibly returns the paths that it wrote.
}
\seealso{\code{\link{mnci_proportions}}}
\examples{
if (nzchar(Sys.which("mnci-report"))) {
  report <- mnci_build(margin.table(HairEyeColor, c(2, 3)), tables = "summary", check = FALSE)
  print(report)
  mnci_save(report, file.path(tempdir(), "eyes.html"))
}
}
