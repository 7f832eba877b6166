# The one-sample methods. Each is a function, named "method_" and the method's name, that gives:
#   multiplier  its critical value on the normal scale, from alpha, k and each category's part;
#   by_stats    the same, with the family counted by a function of the stats package;
#   formula     the unclipped limits for counts x, one size n and one multiplier z;
#   formula_for in place of a formula: a function that gives it from the size of the family;
#   margins     in place of a formula: how far the limits lie from a count, given c and gamma;
#   one_sided   the method that gives its one-sided limits, if that is another;
#   stepwise    TRUE if its width does not fall steadily as n grows;
#   worst_case  TRUE if its width is the same for all proportions.

definition_of <- function(method, alternative = "two-sided") {
  define <- get0(paste0("method_", chartr("-", "_", method)), mode = "function")
  if (is.null(define)) stop("R has no reference for the method ", method)
  definition <- define()
  replaced <- alternative != "two-sided" && !is.null(definition$one_sided)
  if (replaced) definition_of(definition$one_sided) else definition
}

method_goodman <- function() c(bonferroni_rule(), formula = score_formula)

method_qh <- function() c(scheffe_rule(), formula = score_formula)

method_wilson <- function() c(unadjusted_rule(), formula = score_formula)

method_goodman_wald <- function() c(bonferroni_rule(), formula = wald_formula)

method_gold <- function() c(scheffe_rule(), formula = wald_formula)

method_wald <- function() c(unadjusted_rule(), formula = wald_formula)

method_waldcc <- function() {
  c(unadjusted_rule(), formula = function(x, n, z) wald_formula(x, n, z, correction = 1 / (2 * n)))
}

method_fs <- function() {
  c(unadjusted_rule(), formula = function(x, n, z) around(x / n, z / (2 * sqrt(n))))
}

method_fitzpatrick_scott <- function() {
  m <- 2:100
  list(
    multiplier = function(alpha, ...) sqrt(max(upper_normal(alpha / (2 * m))^2 * (m - 1) / m^2)),
    formula = function(x, n, z) around(x / n, z / sqrt(n)),
    worst_case = TRUE
  )
}

method_clopper_pearson <- function() c(bonferroni_rule(), formula = exact_formula, stepwise = TRUE)

# With no design there are no degrees of freedom to allow for.
method_korn_graubard <- function() definition_of("clopper-pearson")

method_logit <- function() {
  c(bonferroni_rule(), formula = function(x, n, z) {
    limits <- plogis(around(qlogis(x / n), z / sqrt(x * (n - x) / n)))
    ends <- x <= 0 | x >= n
    limits[ends, ] <- exact_formula(x, n, z)[ends, ]
    limits
  })
}

method_blaker <- function() {
  c(bonferroni_rule(), stepwise = TRUE, one_sided = "clopper-pearson", formula = function(x, n, z) {
    for_each(x, function(count) blaker_limits(count, n, 2 * pnorm(-z)))
  })
}

method_sisonglaz <- function() {
  list(margins = function(c, gamma) c + c(0, 2 * gamma), stepwise = TRUE)
}

method_cplus1 <- function() list(margins = function(c, gamma) rep(c + 1, 2), stepwise = TRUE)

bonferroni_rule <- function() {
  list(
    multiplier = function(alpha, parts, ...) upper_normal(alpha * parts / 2),
    by_stats = function(alpha, k) upper_normal(alpha / 2 / size_by_p_adjust(rep(TRUE, k)))
  )
}

scheffe_rule <- function() {
  list(
    multiplier = function(alpha, k, ...) scheffe_point(alpha, k - 1),
    by_stats = function(alpha, k) scheffe_point(alpha, df_by_chisq_test(rep(1, k))),
    scheffe = TRUE
  )
}

unadjusted_rule <- function() {
  point <- function(alpha, ...) upper_normal(alpha / 2)
  list(multiplier = point, by_stats = point)
}

around <- function(centre, reach) cbind(lower = centre - reach, upper = centre + reach)

score_formula <- function(x, n, z) {
  around(z^2 + 2 * x, z * sqrt(z^2 + 4 * x * (n - x) / n)) / (2 * (n + z^2))
}

wald_formula <- function(x, n, z, correction = 0) {
  around(x / n, z * sqrt(x * (n - x) / n^3) + correction)
}

exact_formula <- function(x, n, z) {
  cbind(
    lower = qbeta(pnorm(-z), x, n - x + 1),
    upper = qbeta(pnorm(-z), x + 1, n - x, lower.tail = FALSE)
  )
}

# An effective count within 5 of 0, or of n, gets at least the exact limit on that side.
with_exact_small_counts <- function(limits, x, n, z) {
  exact <- exact_formula(x, n, z)
  few <- which(x > 0 & x < 5)
  most <- which(x < n & n - x < 5)
  limits[few, "lower"] <- pmin(limits[few, "lower"], exact[few, "lower"])
  limits[most, "upper"] <- pmax(limits[most, "upper"], exact[most, "upper"])
  limits
}

blaker_limits <- function(x, n, alpha) {
  # Worked where p is small, since doubles are coarse near 1.
  if (2 * x > n) return(setNames(1 - rev(blaker_limits(n - x, n, alpha)), c("lower", "upper")))
  at_least <- function(y, p) pbinom(y - 1, n, p, lower.tail = FALSE)
  at_most <- function(y, p) pbinom(y, n, p)
  from_below <- function(tail) qbeta(tail, x, n - x + 1)
  from_above <- function(tail) qbeta(tail, x + 1, n - x, lower.tail = FALSE)
  c(
    lower = if (x == 0) 0 else blaker_side(x, -1, at_least, at_most, from_below, alpha),
    upper = blaker_side(x, n + 1, at_most, at_least, from_above, alpha)
  )
}

# The outermost p at which x's own tail, plus the largest opposite tail that is no greater, exceeds
# alpha. It lies between the points at which the own tail is alpha/2 and alpha.
blaker_side <- function(x, beyond, own, opposite, point_with_tail, alpha) {
  start <- point_with_tail(alpha / 2)
  edge <- first_count(function(y) opposite(y, start) <= own(x, start), x, beyond)
  further <- edge + sign(x - beyond)
  accepted <- function(p) own(x, p) + opposite(edge, p) > alpha || opposite(further, p) <= own(x, p)
  ends <- c(start, point_with_tail(alpha))
  for (step in 1:55) ends[1 + accepted(mean(ends))] <- mean(ends)
  ends[1]
}

# Bisects the whole numbers between one where `holds` is false and one where it is true.
first_count <- function(holds, false_at, true_at) {
  while (abs(true_at - false_at) > 1) {
    middle <- floor((false_at + true_at) / 2)
    if (holds(middle)) true_at <- middle else false_at <- middle
  }
  true_at
}
