# Judging one quantity against one reference.
#
# A reference is a function of the data and options. It returns a matrix with a labelled row for
# each interval or test, and a named column for each kind of number. Its attributes may give:
#   below, above  how far Monte Carlo error, or a coarse search, may put us from it;
#   magnitude     the size of terms that cancelled, on which rounding error depends;
#   fault         a function that explains a disagreement, or returns NULL if it cannot.

TOLERANCE <- 1e-8

# A narrow interval or a small p-value must also agree to this fraction of its own size.
FRACTION_OF_SIZE <- 1e-6

ROUNDING <- 2e-14

# Gives a verdict. `ours` holds a matrix `rows`, and single numbers that apply to every row.
judge <- function(reference, package, given, ours, seconds = Inf) {
  version <- ""
  outcome <- tryCatch(
    suppressWarnings(suppressMessages({
      version <- package_version_of(package)
      theirs <- within_seconds(seconds, do.call(reference, given))
      verdict_on(ours, theirs)
    })),
    error = function(error) list(verdict = "not checked", detail = conditionMessage(error))
  )
  # An infinite difference is not reported: the detail says which side lacks a value.
  c(Filter(function(x) is.character(x) || is.finite(x), outcome), version = version)
}

package_version_of <- function(package) {
  if (!nzchar(system.file(package = package))) stop(package, " is not installed")
  tryCatch(
    unname(getNamespaceVersion(loadNamespace(package))),
    error = function(error) stop(package, " does not load: ", conditionMessage(error))
  )
}

within_seconds <- function(seconds, value) {
  started <- proc.time()[["elapsed"]]
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = seconds)
  tryCatch(value, error = function(error) {
    if (proc.time()[["elapsed"]] - started < seconds) stop(error)
    stop("the reference took more than ", signif(seconds, 3), " s")
  })
}

verdict_on <- function(ours, theirs) {
  found <- compare(ours, theirs)
  if (found$verdict != "differs" || is.null(attr(theirs, "fault"))) return(found)
  # A fault excuses nothing unless a sound computation in R agrees with us.
  fault <- attr(theirs, "fault")()
  if (!is.null(fault) && compare(ours, fault$sound)$verdict == "agrees") {
    found$verdict <- "known fault in the reference"
    found$detail <- paste0(fault$explanation, " (", found$detail, ")")
  }
  found
}

compare <- function(ours, theirs) {
  single <- unlist(ours[names(ours) != "rows"])
  labels <- make.unique(rownames(ours$rows))
  mine <- cbind(ours$rows, matrix(as.numeric(single), length(labels), length(single), byrow = TRUE))
  colnames(mine) <- c(colnames(ours$rows), names(single))

  allowed <- allowances(theirs)
  their_labels <- if (is.null(rownames(theirs))) labels else make.unique(rownames(theirs))
  unmatched <- c(setdiff(labels, their_labels), setdiff(their_labels, labels))
  if (length(unmatched)) {
    return(list(verdict = "differs", detail = paste("only one side has", unmatched[1])))
  }
  rows <- if (is.null(rownames(theirs))) rep(1, length(labels)) else match(labels, their_labels)
  columns <- colnames(theirs)
  mine <- mine[, columns, drop = FALSE]
  theirs <- theirs[rows, , drop = FALSE]
  under <- !is.na(mine - theirs) & mine < theirs
  allowed <- ifelse(under, allowed$below[rows, ], allowed$above[rows, ])

  # What describes an interval means nothing where neither side has that interval.
  counted <- !(is.na(mine) & is.na(theirs))
  if ("estimate" %in% columns) counted[!counted[, "estimate"], columns %in% DESCRIPTIVE] <- FALSE
  if (!any(counted)) return(list(verdict = "not checked", detail = "nothing is estimable"))
  gap <- ifelse(mine == theirs, 0, abs(mine - theirs))
  gap[is.na(gap)] <- Inf
  wrong <- counted & (gap > allowed | is.infinite(gap))
  unit <- pmax(1, ifelse(is.finite(theirs), abs(theirs), 1))
  once <- columns %in% names(single)
  worst <- arrayInd(which.max(ifelse(wrong, gap / unit, -1)), dim(mine))
  list(
    verdict = if (any(wrong)) "differs" else "agrees",
    values = sum(ifelse(once, pmin(1, colSums(counted)), colSums(counted))),
    tolerance = max(TOLERANCE, signif((allowed / unit)[counted], 2)),
    largest_difference = max((gap / unit)[counted]),
    detail = if (!any(wrong)) "" else describe_gap(
      columns[worst[2]], if (once[worst[2]]) "" else labels[worst[1]], mine[worst], theirs[worst]
    )
  )
}

DESCRIPTIVE <- c("critical_value", "family_size", "df")

# How far each of our numbers may lie below, and above, R's.
allowances <- function(theirs) {
  finite <- function(x) ifelse(is.finite(x), abs(x), 0)
  size <- finite(theirs)
  columns <- colnames(theirs)
  own_size <- array(Inf, dim(theirs), dimnames(theirs))
  relative <- columns %in% c("p_value", "standard_error")
  own_size[, relative] <- size[, relative]
  magnitude <- size
  if (all(c("estimate", "lower", "upper") %in% columns)) {
    reach <- finite(theirs[, c("lower", "upper"), drop = FALSE] - theirs[, "estimate"])
    own_size[, c("lower", "upper")] <- reach
    nearer <- pmin(reach[, 1], reach[, 2])
    own_size[, "estimate"] <- ifelse(nearer > 0, nearer, rowSums(reach))
    magnitude[, c("estimate", "lower", "upper")] <- pmax(size[, "lower"], size[, "upper"])
  }
  cancelled <- !columns %in% c(DESCRIPTIVE, "p_value")
  magnitude[, cancelled] <- magnitude[, cancelled] + attribute(theirs, "magnitude")
  rounding <- ROUNDING * magnitude + 1e-300
  tight <- pmin(FRACTION_OF_SIZE * own_size, TOLERANCE * pmax(size, 1)) + rounding
  list(below = tight + attribute(theirs, "below"), above = tight + attribute(theirs, "above"))
}

attribute <- function(x, name) if (is.null(attr(x, name))) 0 else attr(x, name)

describe_gap <- function(column, label, mine, theirs) {
  place <- paste0(chartr("_", " ", column), if (nzchar(label)) paste0(" [", label, "]"))
  sprintf("%s: ours %.15g, R's %.15g", place, mine, theirs)
}
