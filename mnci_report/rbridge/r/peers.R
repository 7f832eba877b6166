# DescTools and MultinomialCI, and the evidence for their known faults.

limits_by_multinom_ci <- function(tally, method, level, alternative, ...) {
  version <- package_version(getNamespaceVersion("DescTools"))
  if (version < "0.99.49" && method %in% c("qh", "fs")) {
    stop("DescTools ", format(version), " has no method ", method)
  }
  sides <- c(`two-sided` = "two.sided", greater = "left", less = "right")[[alternative]]
  answer <- by_group(tally$counts, function(j) {
    peer_limits(tally$counts[, j], method, function(x) {
      DescTools::MultinomCI(x, conf.level = level, sides = sides, method = method)
    })
  })
  structure(answer, fault = function() {
    old <- old_desctools(version, tally, method, level, alternative)
    sound <- limits_in_base_r(tally, method, level, alternative)
    if (length(old$faults) && matches_variant(answer, old$answer)) {
      evidence <- "Its answer matches that variant, and base R agrees with us."
      list(sound = sound, explanation = paste(c(old$faults, evidence), collapse = " "))
    } else {
      sison_glaz_fault(tally, method, level, alternative, sound)
    }
  })
}

limits_by_multinomial_ci <- function(tally, method, level, alternative, ...) {
  alpha <- two_sided_alpha(level, alternative)
  answer <- by_group(tally$counts, function(j) {
    peer_limits(tally$counts[, j], method, function(x) {
      cbind(x / sum(x), MultinomialCI::multinomialCI(x, alpha))
    })
  })
  structure(bounded(answer, alternative, 0, 1), fault = function() {
    sound <- limits_in_base_r(tally, method, level, alternative)
    sison_glaz_fault(tally, method, level, alternative, sound)
  })
}

matches_variant <- function(answer, variant) {
  compare(list(rows = answer), variant[, colnames(answer), drop = FALSE])$verdict == "agrees"
}

is_sison_glaz <- function(method) !is.null(definition_of(method)$margins)

# From about this count on, a Poisson's raw fourth moment cancels past our tolerance.
CANCELLING_COUNT <- 100

# Both packages try c = 1, 2, ... in turn, and stop with an error once their moments have cancelled.
peer_limits <- function(x, method, limits_of) {
  x <- unname(x)
  if (is_sison_glaz(method)) refuse_above(length(x) * sqrt(max(x)), 30000, "steps")
  limits <- tryCatch(limits_of(x), error = function(error) {
    lost <- is_sison_glaz(method) && identical(conditionCall(error)[[1]], as.name("if"))
    if (lost) cbind(x / sum(x), NA, NA) else stop(error)
  })
  `colnames<-`(limits, c("estimate", "lower", "upper"))
}

limits_in_base_r <- function(tally, method, ..., sixth_term = TRUE) {
  if (!is_sison_glaz(method)) return(limits_by_formula(tally, method, ...))
  sison_glaz_by_summation(tally, method, ..., sixth_term = sixth_term)
}

# What this release of DescTools would answer if its known faults were all that is wrong with it.
old_desctools <- function(version, tally, method, level, alternative) {
  faults <- c(
    qh = if (version < "0.99.49" && method == "goodman") {
      "Before 0.99.49, DescTools gives Quesenberry-Hurst limits for goodman."
    },
    sides = if (version < "0.99.55" && alternative != "two-sided") {
      "Before 0.99.55, DescTools corrupts one-sided output."
    },
    sixth = if (version < "0.99.59" && is_sison_glaz(method)) {
      "Before 0.99.59, DescTools drops the last Edgeworth term of Sison-Glaz."
    }
  )
  has <- function(fault) fault %in% names(faults)
  if (has("qh")) method <- "qh"
  if (!has("sides")) {
    answer <- limits_in_base_r(tally, method, level, alternative, sixth_term = !has("sixth"))
    return(list(faults = faults, answer = answer))
  }
  both <- limits_in_base_r(tally, method, 2 * level - 1, "two-sided", sixth_term = !has("sixth"))
  # It overwrites one cell of the matrix, where it meant a whole column.
  answer <- by_group(tally$counts, function(j) {
    limits <- both[col(tally$counts) == j, ]
    if (alternative == "greater") replace(limits, 3, 1) else replace(limits, 2, 0)
  })
  list(faults = faults, answer = answer)
}

sison_glaz_fault <- function(tally, method, level, alternative, sound) {
  if (!is_sison_glaz(method)) return(NULL)
  level <- 1 - two_sided_alpha(level, alternative)
  stalls <- function(x) !any(coverage_until_level(x, level) > level)
  cause <- if (max(tally$counts) >= CANCELLING_COUNT) {
    "Its Sison-Glaz moments lose their digits as n grows."
  } else if (any(apply(occupied(tally$counts), 2, stalls))) {
    "In so small a sample no c reaches the level, and it goes on with c = -1."
  }
  if (is.null(cause)) return(NULL)
  list(sound = sound, explanation = paste(cause, "A stable computation in R agrees with us."))
}

# BinomCI walks inwards from the Clopper-Pearson limit in steps of this size.
BLAKER_STEP <- 1e-5

blaker_by_binom_ci <- function(...) {
  answer <- cell_by_cell(..., cell_limits = function(x, n, z) {
    refuse_above(n, 1e5, "people, where its steps of 1e-5 can confirm nothing")
    limits <- DescTools::BinomCI(x, n, conf.level = 1 - 2 * pnorm(-z), method = "blaker")
    c(lower = limits[2], upper = limits[3])
  })[, c("estimate", "lower", "upper")]
  structure(within_error(answer, BLAKER_STEP * (col(answer) > 1)), fault = function() {
    sound <- limits_by_formula(...)
    inwards <- cbind(answer[, "lower"] - sound[, "lower"], sound[, "upper"] - answer[, "upper"])
    if (all(inwards >= -BLAKER_STEP, na.rm = TRUE)) {
      list(sound = sound, explanation = paste(
        "Its steps of 1e-5 passed over the first values that Blaker's test accepts.",
        "A search in R to full precision agrees with us."
      ))
    }
  })
}

newcombe_by_binom_diff_ci <- function(...) {
  pair_by_pair(..., families_of = families_by_stats, pair_limits = each_row(function(x, n, z) {
    asked <- level_giving(z)
    x <- x * asked$shrink
    n <- n * asked$shrink
    limits <- DescTools::BinomDiffCI(x[1], n[1], x[2], n[2], asked$level, method = "score")
    c(estimate = limits[1], lower = limits[2], upper = limits[3])
  }))
}
