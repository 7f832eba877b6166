# Rscript install.R [--probe] PACKAGE...
#
# install.packages() from R's configured repository, for a session that cannot be asked questions.
# Exits with 3 where the repository does not offer the packages, and with 1 where one fails to
# build. --probe installs nothing.

PROBE_SECONDS <- 8

give_up <- function(status, ...) {
  message(...)
  quit(status = status)
}

offered <- function(repositories) {
  before <- options(timeout = PROBE_SECONDS)
  on.exit(options(before))
  tryCatch(rownames(suppressWarnings(available.packages(repos = repositories))),
    error = function(error) NULL
  )
}

writable_library <- function() {
  first <- .libPaths()[1]
  if (file.access(first, 2) == 0) return(first)
  personal <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
  dir.create(personal, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(personal, .libPaths()))
  personal
}

arguments <- commandArgs(trailingOnly = TRUE)
packages <- setdiff(arguments, "--probe")
repositories <- getOption("repos")
if (!length(repositories)) repositories <- "@CRAN@"
# Where R would ask which mirror to use, this takes the first of those that it would offer.
if ("@CRAN@" %in% repositories) {
  mirrors <- getCRANmirrors(local.only = TRUE)
  repositories[repositories == "@CRAN@"] <- sub("/$", "", mirrors$URL[1])
}
packages <- intersect(packages, offered(repositories))
if (!length(packages)) give_up(3, "R's repository is out of reach, or does not offer this.")
if (!"--probe" %in% arguments) {
  cores <- max(1, parallel::detectCores(), na.rm = TRUE)
  install.packages(packages, writable_library(), repos = repositories, Ncpus = cores)
  failed <- Filter(function(package) !requireNamespace(package, quietly = TRUE), packages)
  if (length(failed)) give_up(1, "Could not install ", toString(failed), ".")
}
