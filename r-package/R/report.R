mnci_build <- function(data = NULL, ...) {
  options <- list(...)
  reply <- ask(data, options)
  for (said in reply$messages) message(said)
  for (said in reply$warnings) warning(warningCondition(said, class = "mnci_warning"))
  if (reply$verdict == "differs") {
    warning(warningCondition(reply$statement, class = c("mnci_differs", "mnci_warning")))
  }
  parts <- c("results", "table", "methods", "warnings", "messages", "verdict", "crosscheck", "text")
  structure(c(reply[parts], list(data = data, options = options)), class = "mnci_report")
}

mnci_save <- function(report, ...) {
  if (!inherits(report, "mnci_report")) {
    stop("mnci_save() takes a report, as mnci_build() returns it.", call. = FALSE)
  }
  invisible(ask(report$data, report$options, save = as.list(path.expand(c(...))))$written)
}

print.mnci_report <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

as.data.frame.mnci_report <- function(x, ...) x$table

one_table <- function(name, data, ..., check) {
  report <- mnci_build(data, ..., tables = name, check = check)
  structure(report$results[[name]], methods = report$methods, verdict = report$verdict)
}

mnci_proportions <- function(data, ..., check = FALSE) {
  one_table("proportions", data, ..., check = check)
}

mnci_compare_groups <- function(data, ..., check = FALSE) {
  one_table("contrasts", data, ..., check = check)
}

mnci_homogeneity <- function(data, ..., check = FALSE) {
  one_table("homogeneity", data, ..., check = check)
}

mnci_ranks <- function(data, ..., check = FALSE) {
  one_table("ranks", data, ..., check = check)
}
