# Limits for the ranks of one sample's categories, and the test of the largest count.

ranks_by_binom_test <- function(tally, level) {
  x <- tally$counts[, 1]
  k <- length(x)
  refuse_above(k, 150, "categories")
  pvalues <- matrix(NA_real_, k, k)
  pairs <- which(row(pvalues) != col(pvalues), arr.ind = TRUE)
  pvalues[pairs] <- apply(pairs, 1, function(pair) {
    if (x[pair[1]] == 0) 1 else binom.test(x[pair], alternative = "greater")$p.value
  })
  above <- matrix(p.adjust(pvalues, "holm") <= 1 - level, k)
  table <- cbind(
    rank = rank(-x, ties.method = "min"),
    lower = 1 + colSums(above, na.rm = TRUE),
    upper = k - rowSums(above, na.rm = TRUE)
  )
  labelled(table, rownames(tally$counts))
}

top_by_binom_test <- function(tally, level) {
  largest <- sort(tally$counts, decreasing = TRUE)[1:2]
  refuse_above(sum(largest), 1e7, "people")
  cbind(p_value = binom.test(largest)$p.value)
}
