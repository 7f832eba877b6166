# Estimates and their covariance. A weighted tally holds each cell's count, its sum of weights
# (`sums`) and its sum of squared weights (`squares`), and the respondents in the whole file.

# `p` is shaped like the table; covariance(j) is that of its column j.
moments_by_formula <- function(tally) {
  weighted <- !is.null(tally$sums)
  sums <- if (weighted) tally$sums else tally$counts
  m <- tally$respondents
  squares <- if (weighted) tally$squares * m / max(m - 1, 1) else sums
  p <- proportions(sums, 2)
  list(p = p, covariance = function(j) {
    refuse_above(nrow(p), 3000, "categories")
    residuals <- diag(nrow(p)) - p[, j]
    tcrossprod(residuals * rep(sqrt(squares[, j]), each = nrow(p))) / sum(sums[, j])^2
  })
}

moments_by_survey <- function(tally) {
  means <- means_by_survey(tally)
  p <- tally$counts * NA
  for (j in which(colSums(tally$counts) > 0)) p[, j] <- coef(means[[j]])
  list(p = p, covariance = function(j) vcov(means[[j]]))
}

# What svymean gives for each group that holds anybody.
means_by_survey <- function(tally) {
  data <- c(dim(tally$counts), tally$counts, tally$sums, tally$squares, tally$respondents)
  key <- paste(c("svymean", sprintf("%a", data)), collapse = " ")
  means_of <- function(design) {
    lapply(seq_len(ncol(tally$counts)), function(j) {
      members <- design$variables$group %in% j
      if (any(members)) survey::svymean(~answer, design[members, ])
    })
  }
  # R's names hold at most 10,000 bytes.
  if (nchar(key) > 9000) return(means_of(rebuilt_design(tally)))
  remembered(key, means_of(rebuilt_design(tally)))
}

# Respondents with exactly the tally's sums of weights and of their squares in every cell: one heavy
# weight and the rest equal. An unstratified, unclustered design depends on nothing else.
rebuilt_design <- function(tally) {
  refuse_above(tally$respondents * nrow(tally$counts), 5e6, "respondents times categories")
  m <- as.vector(tally$counts)
  cell <- rep(seq_along(m), m)
  mean <- as.vector(tally$sums) / m
  spread <- sqrt(pmax(as.vector(tally$squares) / m - mean^2, 0))
  heavy <- mean + spread * sqrt(pmax(m - 1, 0))
  light <- mean - spread / sqrt(pmax(m - 1, 1))
  # Those whom the table leaves out still count in the design's degrees of freedom.
  left_out <- rep(NA, tally$respondents - sum(m))
  people <- data.frame(
    answer = factor(c(row(tally$counts)[cell], left_out), seq_len(nrow(tally$counts))),
    group = factor(c(col(tally$counts)[cell], left_out)),
    weight = c(ifelse(duplicated(cell), light[cell], heavy[cell]), rep(1, length(left_out)))
  )
  survey::svydesign(~1, weights = ~weight, data = people)
}

# The x and n that a binomial formula sees: n = p(1 - p)/variance, or Kish's where p is 0 or 1. It
# is capped at the respondents unless the tally is `uncapped`, and at Kish's size if it says `kish`.
effective_sizes <- function(tally, moments = moments_by_formula(tally)) {
  counts <- tally$counts
  n <- array(if (is.null(tally$bases)) colSums(counts)[col(counts)] else tally$bases, dim(counts))
  if (is.null(tally$sums)) return(list(x = unname(counts), n = n))
  p <- unname(moments$p)
  for (j in which(colSums(counts) > 0)) {
    varies <- counts[, j] > 0 & counts[, j] < sum(counts[, j])
    p[!varies, j] <- round(p[!varies, j])
    kish <- sum(tally$sums[, j])^2 / sum(tally$squares[, j])
    most <- min(Inf, if (is.null(tally$uncapped)) n[, j], if (!is.null(tally$kish)) kish)
    n[, j] <- pmin(ifelse(varies, p[, j] * (1 - p[, j]) / diag(moments$covariance(j)), kish), most)
  }
  list(x = p * n, n = n, exact_small_counts = !is.null(tally$kish))
}

limits_by_survey <- function(tally, ...) {
  sizes <- effective_sizes(tally, moments_by_survey(tally))
  limits_by_formula(tally, ..., sizes = sizes, multiplier_of = multiplier_by_stats)
}
