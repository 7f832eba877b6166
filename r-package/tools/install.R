# Rscript install.R SOURCE [LIBRARY]: install this package, and print where it went.
arguments <- commandArgs(trailingOnly = TRUE)
writable <- Filter(function(path) file.access(path, 2) == 0, .libPaths())
personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]])
target <- c(arguments[-1], writable, personal)[1]
dir.create(target, recursive = TRUE, showWarnings = FALSE)
# install.packages only warns when an installation fails.
withCallingHandlers(
  install.packages(arguments[1], lib = target, repos = NULL, type = "source"),
  warning = function(failure) stop(conditionMessage(failure), call. = FALSE)
)
cat(target, "\n", sep = "")
