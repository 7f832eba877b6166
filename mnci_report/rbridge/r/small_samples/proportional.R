# Blaker's limits with each value p tested at level alpha (1/k + p)/2.

method_blaker_proportional <- function() {
  list(
    # Two categories are one statement.
    multiplier = function(alpha, k, ...) upper_normal(alpha / 2 / if (k == 2) 1 else k),
    formula_for = function(k) function(x, n, z) {
      tail <- pnorm(-z)
      level <- function(p) if (k <= 2) 2 * tail + 0 * p else tail * (1 + k * p)
      cbind(
        lower = proportional_side(x, n, level, -1),
        upper = proportional_side(x, n, level, 1)
      )
    },
    one_sided = "clopper-pearson",
    stepwise = TRUE
  )
}

# Bisects from where `holds` is false to where it is true, and keeps the end where it is false.
last_false <- function(holds, false_at, true_at) {
  for (step in 1:200) {
    if (all(abs(true_at - false_at) <= 1e-11 * pmin(true_at, 1 - true_at) + 4e-16 * true_at)) break
    middle <- (false_at + true_at) / 2
    found <- holds(middle)
    true_at[found] <- middle[found]
    false_at[!found] <- middle[!found]
  }
  false_at
}

# The limits below (`side` -1) or above (1) the counts. Nothing is accepted until a count's own
# tail is half the level. Then its p-value passes the level smoothly, or as the far tail gains a
# count.
proportional_side <- function(counts, n, level, side) {
  end <- (side + 1) / 2
  inner <- counts != end * n
  x <- counts[inner]
  own <- function(y, p) pbinom(y - (side < 0), n, p, lower.tail = side > 0)
  far <- function(y, p) pbinom(y - (side > 0), n, p, lower.tail = side < 0)
  start <- last_false(function(p) own(x, p) > level(p) / 2, rep(end, length(x)), x / n)
  edge <- qbinom(own(x, start), n, start, lower.tail = side < 0) + (side > 0)
  for (step in 1:2) edge <- edge + side * (far(edge, start) > own(x, start))
  limits <- last_false(function(p) {
    near <- own(x, p)
    near + far(edge, p) > level(p) | far(edge - side, p) <= near
  }, start, x / n)
  replace(rep(end, length(counts)), inner, limits)
}
