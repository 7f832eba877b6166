# Remakes florida_tests.csv and florida_contrasts.csv with base R, and none of this project's code.
#
#     Rscript tests/reference/remake_florida.R reports/florida/florida.csv FOLDER
#
# The values that the paper prints cannot be computed, so they are left out.

arguments <- commandArgs(trailingOnly = TRUE)
long <- read.csv(arguments[1], colClasses = c(category = "character"))
groups <- unique(long$group)
pairs <- combn(groups, 2, simplify = FALSE)

counts_of <- function(item) {
  xtabs(count ~ category + group, long[long$item == item, ])[, groups]
}

# Y^2 is Wald's statistic for the hypothesis that every group has the first one's proportions.
wald_statistic <- function(counts) {
  last <- nrow(counts)
  means <- lapply(colnames(counts), function(group) {
    people <- diag(last)[rep(seq_len(last), counts[, group]), -last]
    n <- nrow(people)
    list(value = colMeans(people), covariance = cov(people) * (n - 1) / n^2)
  })
  others <- means[-1]
  differences <- unlist(lapply(others, function(other) other$value - means[[1]]$value))
  covariance <- kronecker(matrix(1, length(others), length(others)), means[[1]]$covariance)
  for (j in seq_along(others)) {
    block <- (j - 1) * (last - 1) + seq_len(last - 1)
    covariance[block, block] <- covariance[block, block] + others[[j]]$covariance
  }
  mahalanobis(differences, 0 * differences, covariance)
}

tests_of <- function(item) {
  do.call(rbind, lapply(c(list(groups), pairs), function(chosen) {
    counts <- counts_of(item)[, chosen]
    data.frame(
      item,
      groups = if (length(chosen) > 2) "all" else paste(chosen, collapse = "-"),
      x2 = unname(suppressWarnings(chisq.test(counts, correct = FALSE))$statistic),
      y2 = wald_statistic(counts)
    )
  }))
}

contrasts_of <- function(item) {
  counts <- counts_of(item)
  found <- do.call(rbind, lapply(pairs, function(pair) {
    do.call(rbind, lapply(rownames(counts), function(category) {
      x <- counts[category, pair]
      n <- colSums(counts)[pair]
      # At this level the limits lie one standard error from the estimate.
      test <- suppressWarnings(prop.test(x, n, conf.level = 2 * pnorm(1) - 1, correct = FALSE))
      data.frame(
        item,
        first = pair[1], second = pair[2], category,
        estimate = mean(test$conf.int), se = diff(test$conf.int) / 2
      )
    }))
  }))
  p <- 2 * pnorm(-abs(found$estimate / found$se))
  bonferroni <- function(p) p.adjust(p, "bonferroni")
  found$significant_of_36 <- as.integer(bonferroni(p) < 0.05)
  found$significant_of_6 <- as.integer(ave(p, found$first, found$second, FUN = bonferroni) < 0.05)
  found
}

write_table <- function(rows_of, name) {
  table <- do.call(rbind, lapply(unique(long$item), rows_of))
  write.csv(table, file.path(arguments[2], name), row.names = FALSE)
}

write_table(tests_of, "florida_tests.csv")
write_table(contrasts_of, "florida_contrasts.csv")
