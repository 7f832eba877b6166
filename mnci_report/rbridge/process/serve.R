# Answers the calls in FOLDER/request.rds. Each answer is at once added to FOLDER/answers, as a
# line of JSON, so that it survives whatever happens next.

serve <- local(envir = new.env(parent = baseenv()), {
  as_json <- function(value) {
    if (is.list(value)) {
      fields <- sprintf('"%s":%s', names(value), vapply(value, as_json, ""))
      return(paste0("{", paste(fields, collapse = ","), "}"))
    }
    items <- if (is.character(value)) as_json_text(value) else as_json_number(value)
    if (length(items) == 1) items else paste0("[", paste(items, collapse = ","), "]")
  }

  as_json_text <- function(text) {
    escaped <- gsub('(["\\\\])', "\\\\\\1", enc2utf8(text), perl = TRUE, useBytes = TRUE)
    paste0('"', gsub("\n", "\\n", escaped, fixed = TRUE, useBytes = TRUE), '"')
  }

  as_json_number <- function(number) {
    written <- sub("Inf", "Infinity", sprintf("%.17g", as.double(number)), fixed = TRUE)
    replace(written, is.na(number), "NaN")
  }

  # On Unix a path is bytes, which R would fail to translate in the C locale.
  as_path <- function(text) if (.Platform$OS.type == "unix") `Encoding<-`(text, "unknown") else text

  # The files that R would have read at start-up, by the rules of ?Startup. The caller's own
  # variables come in `asked`; here they name an empty file, unless .Renviron has since set them.
  profiles <- function(asked) {
    choose <- function(variable, usual) {
      named <- setdiff(c(Sys.getenv(variable), asked[[variable]]), c("", asked$empty))
      c(named, usual)[1]
    }
    site <- choose("R_PROFILE", file.path(R.home("etc"), "Rprofile.site"))
    user <- choose("R_PROFILE_USER", if (file.exists(".Rprofile")) ".Rprofile" else "~/.Rprofile")
    Filter(file.exists, as_path(c(site, user)))
  }

  # Profiles are run, and then their .First, for the libraries that they add. Their options are
  # undone. Returns their errors.
  run_profiles <- function(paths, seconds) {
    before <- options()
    on.exit(options(before))
    sandbox <- new.env(parent = globalenv())
    sandbox$q <- sandbox$quit <- function(...) stop("it calls quit()")
    error_of <- function(step) {
      on.exit(setTimeLimit())
      setTimeLimit(elapsed = seconds)
      tryCatch(
        {
          force(step)
          NULL
        },
        error = conditionMessage
      )
    }
    errors <- lapply(paths, function(path) error_of(source(path, local = sandbox)))
    first <- get0(".First", sandbox, mode = "function")
    unlist(c(errors, if (!is.null(first)) error_of(first())))
  }

  function(folder) {
    request <- readRDS(file.path(folder, "request.rds"))
    answers <- file(file.path(folder, "answers"), "ab")
    on.exit(close(answers))
    answer <- function(record) {
      writeLines(as_json(record), answers, useBytes = TRUE)
      flush(answers)
    }

    answer(list(version = as.character(getRversion())))
    asked <- request$profiles
    problems <- if (!is.null(asked)) run_profiles(profiles(asked), asked$seconds)
    answer(list(problem = paste(problems, collapse = "; ")))

    # Names resolve in stats and base first, whatever a profile has defined or attached.
    code <- new.env(parent = asNamespace("stats"))
    code$as_path <- as_path
    for (path in request$sources) eval(parse(as_path(path), keep.source = FALSE), code)
    for (call in request$calls) {
      answer(tryCatch(
        do.call(get(call$name, code, inherits = FALSE), as.list(call$arguments)),
        error = function(error) list(error = conditionMessage(error))
      ))
    }
  }
})

# Rscript runs this file at the top level; rpy2 sources it and calls serve() itself.
if (sys.nframe() == 0) serve(commandArgs(trailingOnly = TRUE))
