# Differences and ratios by the methods that keep their level in small samples.

# Melded limits are found by quadrature, and are moved outwards by a hair.
MELDED_FRACTION <- 1e-6

# binomMeld.test leaves uniroot at its default tolerance.
MELD_TEST_TOLERANCE <- 1.3e-4

melded_by_formula <- function(...) {
  answer <- pair_by_pair(..., pair_limits = function(x, n, z) {
    lower <- melded_lower(c(x), c(n), c(x[, 2:1]), c(n[, 2:1]), pnorm(-c(z, z)))
    cbind(lower = lower[seq_along(z)], upper = -lower[-seq_along(z)])
  })
  limits_within(answer, MELDED_FRACTION * (answer[, "upper"] - answer[, "lower"]))
}

melded_by_exact2x2 <- function(...) {
  answer <- pair_by_pair(..., families_of = families_by_stats, pair_limits = function(x, n, z) {
    refuse_above(length(z), 200, "differences")
    each_row(meld_test)(x, n, z)
  })
  limits_within(answer, MELD_TEST_TOLERANCE)
}

# The test reports its second group minus its first.
meld_test <- function(x, n, z) {
  test <- exact2x2::binomMeld.test(x[2], n[2], x[1], n[1], conf.level = 1 - 2 * pnorm(-z))
  c(lower = test$conf.int[1], upper = test$conf.int[2])
}

limits_within <- function(answer, error) {
  allowed <- matrix(0, nrow(answer), ncol(answer))
  allowed[, colnames(answer) %in% c("lower", "upper")] <- finite_size(error)
  within_error(answer, allowed)
}

# The quantile at `tail` of A - B, for A ~ Beta(x1, n1 - x1 + 1) and B ~ Beta(x2 + 1, n2 - x2).
melded_lower <- function(x1, n1, x2, n2, tail) {
  exact <- function(tail) qbeta(tail, x1, n1 - x1 + 1) - qbeta(tail, x2 + 1, n2 - x2, lower.tail = FALSE)
  limits <- exact(tail)
  free <- x1 > 0 & x2 < n2
  if (!any(free)) return(limits)
  shapes <- cbind(x1, n1 - x1 + 1, x2 + 1, n2 - x2)[free, , drop = FALSE]
  variance <- function(a, b) a * b / ((a + b)^2 * (a + b + 1))
  exchange <- variance(shapes[, 1], shapes[, 2]) < variance(shapes[, 3], shapes[, 4])
  shapes[exchange, ] <- shapes[exchange, 4:1]
  below <- beta_difference(shapes, tail[free] * 1e-9)
  excess <- function(r, rows) qnorm(below(r, rows)) - qnorm(tail[free][rows])
  replace(limits, free, false_position(excess, exact(tail / 2)[free], exact(sqrt(tail))[free]))
}

# Gives P(A - B <= r) for chosen rows of shapes, by Gauss-Legendre quadrature over B.
beta_difference <- function(shapes, neglected) {
  i <- 1:31
  jacobi <- matrix(0, 32, 32)
  jacobi[cbind(i + 1, i)] <- i / sqrt(4 * i^2 - 1)
  rule <- eigen(jacobi, symmetric = TRUE)
  least <- qbeta(neglected, shapes[, 3], shapes[, 4])
  greatest <- qbeta(neglected, shapes[, 3], shapes[, 4], lower.tail = FALSE)
  function(r, rows) {
    s <- shapes[rows, , drop = FALSE]
    start <- pmax(least[rows], -r)
    span <- pmax(pmin(greatest[rows], 1 - r) - start, 0)
    u <- start + outer(span, (rule$values + 1) / 2)
    integrand <- matrix(dbeta(u, s[, 3], s[, 4]) * pbeta(u + r, s[, 1], s[, 2]), length(r))
    mass <- span * drop(integrand %*% rule$vectors[1, ]^2) + pbeta(pmax(r, 0), s[, 4], s[, 3])
    pmin(pmax(mass, 1e-300), 1 - 1e-16)
  }
}

# The roots of excess(r, rows), which is nearly linear, by the Illinois form of false position.
false_position <- function(excess, old, new) {
  rows <- seq_along(old)
  at_old <- excess(old, rows)
  at_new <- excess(new, rows)
  for (step in 1:100) {
    rows <- which(abs(at_new) > 1e-7 & abs(new - old) > 1e-15 & at_new != at_old)
    if (!length(rows)) break
    point <- (new - at_new * (new - old) / (at_new - at_old))[rows]
    value <- excess(point, rows)
    crossed <- value * at_new[rows] < 0
    old[rows] <- ifelse(crossed, new[rows], old[rows])
    at_old[rows] <- ifelse(crossed, at_new[rows], at_old[rows] * pmax(1 - value / at_new[rows], 0.5))
    new[rows] <- point
    at_new[rows] <- value
  }
  new
}

# Applies limits_of(x, n, z) to pairs of one sample's categories. x has one count where the row is
# a proportion. With weights, both counts are at the smaller of their effective sizes.
within_sample <- function(limits_of, tally, kind, alternative, ...,
                          sizes = effective_sizes(tally)) {
  counts <- tally$counts
  plan <- plan_of(counts, kind, ...)
  z <- multipliers(plan, alternative = alternative, ..., families_of = families_by_stats)
  coefficients <- plan$coefficients()
  table <- for_each(seq_along(plan$labels), function(i) {
    cells <- c(which(coefficients[i, ] > 0), which(coefficients[i, ] < 0))
    n <- min(sizes$n[cells])
    limits_of(sizes$x[cells] * (n / sizes$n[cells]), n, z[[i, "critical_value"]])
  })
  labelled(cbind(table, z), plan$labels)
}

adjusted_wald_by_formula <- function(tally, kind, alternative, ...) {
  table <- within_sample(tally = tally, kind = kind, alternative = alternative, ..., function(x, n, z) {
    exact <- method_clopper_pearson()$formula(x[1], n, z)[1, ]
    if (length(x) == 1) return(c(estimate = x / n, exact))
    size <- n + z^2 / 2
    d <- (x[1] - x[2]) / size
    adjusted <- around(d, z * sqrt(((sum(x) + z^2 / 2) / size - d^2) / size))[1, ]
    c(estimate = (x[1] - x[2]) / n, if (length(tally$counts) == 2) 2 * exact - 1 else adjusted)
  })
  range <- possible_range(plan_of(tally$counts, kind, ...)$coefficients(), tally$counts)
  structure(bounded(table, alternative, range$least, range$greatest), magnitude = 1)
}

conditional_by_poisson_test <- function(...) {
  # Each tail is asked for alone: the two-sided p-value would sum over all possible counts.
  conditional_ratios(..., least_ratio = function(x, z) {
    poisson.test(x, alternative = "greater", conf.level = pnorm(z))$conf.int[1]
  })
}

conditional_by_survey <- function(tally, ...) {
  sizes <- effective_sizes(tally, moments_by_survey(tally))
  conditional_by_formula(tally, ..., sizes = sizes)
}

conditional_by_formula <- function(...) {
  conditional_ratios(..., least_ratio = function(x, z) {
    least <- qbeta(pnorm(-z), x[1], x[2] + 1)
    least / (1 - least)
  })
}

conditional_ratios <- function(least_ratio, tally, kind, alternative, ...) {
  table <- within_sample(tally = tally, kind = kind, alternative = alternative, ..., function(x, n, z) {
    if (sum(x) == 0) return(c(estimate = NA, lower = NA, upper = NA))
    c(estimate = x[1] / x[2], lower = least_ratio(x, z), upper = 1 / least_ratio(rev(x), z))
  })
  table <- bounded(table, alternative, 0, Inf)
  if (kind == "log-ratios") table[, 1:3] <- log(table[, 1:3])
  structure(table, magnitude = 1)
}

# The coverage of contrasts among groups, at our multipliers `z`. Each row of `coefficients` runs
# over the cells, group by group, and the rows fall into `families` equal runs.
contrast_coverage_by_simulation <- function(probabilities, sizes, coefficients, z, families, method,
                                            alternative, draws) {
  own_draws <- if (method == "melded") 1000 else 10000
  refuse_above(max(sizes), .Machine$integer.max, "people")
  refuse_above(length(coefficients) * own_draws, 2e8, "terms")
  seed_generator()
  x <- for_each(seq_along(sizes), function(j) rmultinom(own_draws, sizes[j], probabilities[, j]))
  group <- c(col(probabilities))
  n <- sizes[group]
  p <- x / n
  estimate <- coefficients %*% p
  truth <- drop(coefficients %*% c(probabilities))
  if (method == "wald") {
    variance <- Reduce(`+`, lapply(seq_along(sizes), function(j) {
      own <- coefficients[, group == j, drop = FALSE]
      (own^2 %*% p[group == j, ] - (own %*% p[group == j, ])^2) / sizes[j]
    }))
    lower <- estimate - z * sqrt(pmax(variance, 0))
    upper <- 2 * estimate - lower
  } else {
    first <- max.col(coefficients, "first")
    second <- max.col(-coefficients, "first")
    lower_of <- switch(method, melded = distinct_melded_lower, newcombe = newcombe_lower)
    lower <- lower_of(x[first, ], n[first], x[second, ], n[second], z)
    upper <- -lower_of(x[second, ], n[second], x[first, ], n[first], z)
  }
  missed <- (alternative != "less" & lower > truth + 1e-13) |
    (alternative != "greater" & upper < truth - 1e-13)
  family <- rep(seq_len(families), each = length(truth) / families)
  covering <- min(rowMeans(rowsum(matrix(missed + 0, length(truth)), family) == 0))
  error <- simulated_probability_error(covering, c(own_draws, draws))
  within_error(cbind(probability = covering), error)
}

distinct_melded_lower <- function(x1, n1, x2, n2, z) {
  cases <- data.frame(c(x1), n1, c(x2), n2, pnorm(-z))
  key <- do.call(paste, cases)
  new <- !duplicated(key)
  refuse_above(sum(new), 50000, "melded limits")
  do.call(melded_lower, unname(as.list(cases[new, ])))[match(key, key[new])]
}

newcombe_lower <- function(x1, n1, x2, n2, z) {
  down <- c(x1 / n1) - score_formula(c(x1), n1, z)[, "lower"]
  up <- score_formula(c(x2), n2, z)[, "upper"] - c(x2 / n2)
  c(x1 / n1 - x2 / n2) - sqrt(down^2 + up^2)
}
