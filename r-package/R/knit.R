# A report in R Markdown: its tables and figures, in the markup of the document being made.

knit_print.mnci_report <- function(x, ...) {
  target <- knitr::pandoc_to()
  markup <- if (knitr::is_latex_output()) {
    "latex"
  } else if (identical(target, "docx")) {
    "openxml"
  } else if (knitr::is_html_output(excludes = c("markdown", "gfm", "epub"))) {
    "html"
  } else {
    "markdown"
  }
  options <- x$options
  options$check <- FALSE
  shown <- ask(x$data, options, markup = markup, stem = unused_stem())
  preamble <- if (markup == "latex" && !is.null(target)) {
    list(rmarkdown::latex_dependency("booktabs", extra_lines = shown$preamble))
  }
  knitr::asis_output(paste0("\n\n", shown$markup, "\n\n"), meta = preamble)
}

# One chunk may show several reports, whose figures must not overwrite each other.
unused_stem <- local({
  shown <- 0
  function() {
    shown <<- shown + 1
    paste0(knitr::fig_path(), "-mnci-", shown)
  }
})
