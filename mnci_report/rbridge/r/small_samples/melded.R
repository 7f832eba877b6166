# Melded limits for differences between groups.

# Melded limits are found by quadrature, and are moved outwards by a hair.
MELDED_FRACTION <- 1e-6

# binomMeld.test leaves uniroot at its default tolerance.
MELD_TEST_TOLERANCE <- 1.3e-4

melded_by_formula <- function(...) {
  answer <- pair_by_pair(..., families_of = families_by_stats, pair_limits = function(x, n, z) {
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
  exact <- function(tail) {
    qbeta(tail, x1, n1 - x1 + 1) - qbeta(tail, x2 + 1, n2 - x2, lower.tail = FALSE)
  }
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
    scale <- pmax(1 - value / at_new[rows], 0.5)
    at_old[rows] <- ifelse(crossed, at_new[rows], at_old[rows] * scale)
    new[rows] <- point
    at_new[rows] <- value
  }
  new
}
