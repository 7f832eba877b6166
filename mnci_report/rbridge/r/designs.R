# The proportions of a table and their covariance, under a design or where columns overlap.
#
# `records` gathers respondents who are alike in sampling unit, answer and columns. It has:
#   yes, asked, members    who is in each row (a matrix for each wave), row's base and column;
#   people, sums, squares  their number, and the sums of their weights and squared weights;
#   units, design          their unit in the last stage, and the stages or replicate weights.
# Cells are numbered down each column in turn.

# Whether each record is in each cell (a), and in its base (b).
cell_indicators <- function(records) {
  refuse_above(records$size, 2e7, "records times cells")
  b <- do.call(cbind, lapply(seq_along(records$waves), function(j) {
    records$members[, j] * if (is.null(records$asked)) 1 + 0 * records$yes[[1]] else records$asked
  }))
  list(a = unname(do.call(cbind, records$yes[records$waves]) * b), b = unname(b))
}

# Completes what fit(records, a, b) gives, which is p, its covariance, and each cell's df.
table_moments <- function(fit, records) {
  marks <- cell_indicators(records)
  n <- colSums(records$people * marks$b)
  events <- colSums(records$people * marks$a)
  present <- n > 0
  inside <- events > 0 & events < n
  found <- fit(records, marks$a[, present, drop = FALSE], marks$b[, present, drop = FALSE])
  p <- df <- n * NA
  p[present] <- found$p
  p[present & !inside] <- (events / n)[present & !inside]
  df[present] <- if (is.null(records$design)) Inf else found$df
  if (!is.null(records$design$df)) df[] <- records$design$df
  covariance <- matrix(0, length(n), length(n))
  covariance[present, present] <- found$covariance
  list(
    p = p, covariance = covariance, df = df, n = ifelse(present, n, NA), events = events,
    inside = inside, kish = colSums(records$sums * marks$b)^2 / colSums(records$squares * marks$b)
  )
}

# With no design, respondents were drawn one by one from a single stratum.
stages_of <- function(records) {
  if (!is.null(records$design)) return(records$design$stages)
  n <- if (records$weighted) records$respondents else sum(records$people)
  list(list(strata = 1, sampled = n, fractions = 0, parents = 1, of_respondents = TRUE))
}

# The multinomial covariance divides by n, where a survey's divides by n - 1.
multinomial_factor <- function(records) if (records$weighted) 1 else 1 - 1 / sum(records$people)

# The sum of the squared deviations of each record's weights from their mean.
weight_scatter <- function(records) {
  scatter <- records$squares - records$sums^2 / pmax(records$people, 1)
  ifelse(scatter > 1e-10 * records$squares, scatter, 0)
}

sums_within <- function(x, group, size) {
  sums <- matrix(0, size, NCOL(x))
  sums[sort(unique(group)), ] <- rowsum(x, group)
  sums
}

# With `own_strata`, the rule "average" counts only the strata that hold records.
fit_table_by_formula <- function(records, a, b, own_strata = FALSE) {
  totals <- colSums(records$sums * b)
  p <- colSums(records$sums * a) / totals
  if (!is.null(records$replicates)) {
    estimates <- crossprod(records$replicates, a) / crossprod(records$replicates, b)
    scales <- records$design$scales
    deviations <- replicate_deviations(estimates, p, records$design)
    return(list(p = p, covariance = crossprod(deviations * sqrt(scales)), df = ranks_less_one(records, b)))
  }
  u <- t((t(a) - p * t(b)) / totals)
  stages <- stages_of(records)
  reach <- list(rep(1, length(stages[[1]]$sampled)))
  for (s in seq_along(stages)[-1]) {
    reach[[s]] <- (reach[[s - 1]] * stages[[s - 1]]$fractions)[stages[[s - 1]]$strata[stages[[s]]$parents]]
  }
  units <- records$units
  covariance <- 0
  for (s in rev(seq_along(stages))) {
    stage <- stages[[s]]
    strata <- stage$strata[units]
    counted <- if (own_strata) unique(strata[records$people > 0]) else seq_along(stage$sampled)
    scales <- reach[[s]] * stratum_scales(stage, records$design$lonely, counted)
    covariance <- covariance + stage_covariance(records, u, stage, units, scales)
    if (s > 1) units <- stage$parents[strata]
  }
  df <- apply(b * records$people, 2, function(people) {
    held <- people > 0
    psus <- if (stage$of_respondents) sum(people) else length(unique(units[held]))
    psus - length(unique(strata[held]))
  })
  list(p = p, covariance = covariance * multinomial_factor(records), df = df)
}

stratum_scales <- function(stage, rule, counted) {
  n <- stage$sampled
  lonely <- n == 1 & stage$fractions < 1
  scales <- (1 - stage$fractions) * n / pmax(n - 1, 1)
  if (!identical(rule, "adjust")) scales[lonely] <- 0
  if (identical(rule, "average")) scales * length(counted) / max(sum(!lonely[counted]), 1) else scales
}

# Squared deviations of the units' totals from their stratum's mean. A unit with no record has 0.
stage_covariance <- function(records, u, stage, units, scales) {
  strata <- stage$strata[units]
  size <- length(stage$sampled)
  means <- sums_within(records$sums * u, strata, size) / stage$sampled * (stage$sampled > 1)
  if (stage$of_respondents) {
    times <- records$people
    totals <- records$sums / pmax(times, 1) * u
    within <- crossprod(u * sqrt(weight_scatter(records) * scales[strata]))
  } else {
    totals <- rowsum(records$sums * u, units)
    strata <- stage$strata[sort(unique(units))]
    times <- rep(1, length(strata))
    within <- 0
  }
  absent <- stage$sampled - sums_within(times, strata, size)[, 1]
  between_units <- crossprod((totals - means[strata, , drop = FALSE]) * sqrt(times * scales[strata]))
  within + between_units + crossprod(means * sqrt(absent * scales))
}

# A replicate that empties a base adds nothing for that base.
replicate_deviations <- function(estimates, p, design) {
  estimates[!is.finite(estimates)] <- NA
  means <- colMeans(estimates[design$scales > 0, , drop = FALSE], na.rm = TRUE)
  deviations <- sweep(estimates, 2, if (design$centre == "mean") means else p)
  ifelse(is.na(deviations), 0, deviations)
}

# Each span is a factor of the cross-products of the replicate weights of some records.
ranks_less_one <- function(records, b) {
  each_base(b, function(cells) {
    held <- unique(records$span_numbers[b[, cells[1]] * records$people > 0])
    values <- eigen(crossprod(do.call(rbind, records$spans[held])), TRUE, only.values = TRUE)$values
    cbind(rep(max(sum(values > 1e-12 * values[1]) - 1, 0), length(cells)))
  })[, 1]
}

# Applies f to each run of cells that share a base, and stacks its rows.
each_base <- function(b, f) {
  changes <- colSums(b[, -1, drop = FALSE] != b[, -ncol(b), drop = FALSE]) > 0
  for_each(split(seq_len(ncol(b)), cumsum(c(0, changes))), f)
}

# The survey package estimates each base's proportions, and finds their covariance from the design.
fit_table_by_survey <- function(records, a, b) {
  if (!is.null(records$replicates)) return(fit_table_by_replicates(records, a, b))
  old <- options(survey_options(records))
  on.exit(options(old))
  design <- declared_design(records)
  refuse_above(nrow(design) * ncol(a), 2e7, "respondents times cells")
  record <- design$variables$record
  influence <- matrix(0, nrow(design), ncol(a))
  found <- each_base(b, function(cells) {
    rows <- which(b[record, cells[1]] * records$people[record] > 0)
    domain <- design[rows, ]
    means <- survey::svymean(a[record[rows], cells, drop = FALSE], domain, influence = TRUE)
    influence[rows, cells] <<- attr(means, "influence")
    cbind(p = as.vector(means), df = survey::degf(domain))
  })
  covariance <- survey::svyrecvar(influence, design$cluster, design$strata, design$fpc)
  list(p = found[, "p"], covariance = covariance * multinomial_factor(records), df = found[, "df"])
}

fit_table_by_replicates <- function(records, a, b) {
  design <- declared_design(records)
  found <- each_base(b, function(cells) {
    # Outside the base nobody has an answer, so that no row is dropped from the design.
    answers <- ifelse(b[, cells, drop = FALSE] > 0, a[, cells, drop = FALSE], NA)
    means <- survey::svymean(answers, design, na.rm = TRUE, return.replicates = TRUE)
    cbind(coef(means), t(matrix(means$replicates, ncol = length(cells))))
  })
  p <- found[, 1]
  estimates <- t(found[, -1, drop = FALSE])
  emptied <- !is.finite(estimates)
  centres <- if (design$mse) p else colMeans(ifelse(emptied, NA, estimates)[design$rscales > 0, , drop = FALSE], na.rm = TRUE)
  estimates[emptied] <- centres[col(estimates)[emptied]]
  covariance <- survey::svrVar(estimates, design$scale, design$rscales, mse = design$mse, coef = p)
  list(p = p, covariance = covariance, df = ranks_less_one(records, b))
}

survey_options <- function(records) {
  rule <- records$design$lonely
  list(
    survey.lonely.psu = if (is.null(rule) || rule == "refuse") "fail" else rule,
    survey.adjust.domain.lonely = FALSE,
    survey.ultimate.cluster = FALSE
  )
}

# A design of the survey package, whose variable `record` says what each row stands for.
declared_design <- function(records) {
  if (!is.null(records$replicates)) return(replicate_design(records))
  stages <- stages_of(records)
  depth <- length(stages)
  lonely <- vapply(stages, function(stage) any(stage$sampled == 1 & stage$fractions < 1), TRUE)
  if (identical(records$design$lonely, "average") && any(lonely[-1])) {
    stop("the survey package cannot average over the strata of a later stage")
  }
  refuse_above(sum(stages[[depth]]$sampled), if (depth > 1) 2e4 else 3e5, "sampling units")
  rows <- design_rows(records, stages[[depth]])
  units <- strata <- fractions <- list()
  for (s in rev(seq_len(depth))) {
    stage <- stages[[s]]
    stratum <- stage$strata[rows$unit]
    unit <- if (stage$of_respondents) seq_along(stratum) else rows$unit
    # Each unit that holds no record becomes a row of weight 0, with nothing left to sample in it.
    held <- tabulate(stratum[!duplicated(unit)], length(stage$sampled))
    empty <- rep(seq_along(held), stage$sampled - held)
    new <- -length(unit) - seq_along(empty)
    units <- c(list(c(unit, new)), lapply(units, c, new))
    strata <- c(list(c(stratum, empty)), lapply(strata, c, new))
    fractions <- c(list(stage$fractions[strata[[1]]]), lapply(fractions, c, rep(1, length(new))))
    rows <- list(
      record = c(rows$record, rep(NA, length(new))),
      weight = c(rows$weight, rep(0, length(new))),
      unit = stage$parents[strata[[1]]]
    )
  }
  by_stage <- function(columns) as.data.frame(columns, col.names = paste0("stage", seq_len(depth)))
  finite <- any(stages[[1]]$fractions > 0)
  survey::svydesign(
    by_stage(units), strata = by_stage(strata), fpc = if (finite) by_stage(fractions),
    weights = rows$weight, data = data.frame(record = rows$record), check.strata = FALSE
  )
}

# A row for each record; or, where respondents are the units, respondents who have the record's sums
# of weights and of their squares: one heavy weight, and the rest equal.
design_rows <- function(records, last) {
  people <- records$people
  if (!last$of_respondents) return(list(record = seq_along(people), weight = records$sums, unit = records$units))
  record <- rep(seq_along(people), people)
  spread <- sqrt(weight_scatter(records) / people)
  heavy <- records$sums / people + spread * sqrt(pmax(people - 1, 0))
  light <- records$sums / people - spread / sqrt(pmax(people - 1, 1))
  weight <- ifelse(duplicated(record), pmax(light, 1e-12 * heavy)[record], heavy[record])
  list(record = record, weight = weight, unit = records$units[record])
}

# The package finds the scale of a standard type for itself.
replicate_design <- function(records) {
  design <- records$design
  count <- length(design$scales)
  scaling <- switch(design$type,
    brr = list(type = "BRR"),
    fay = list(type = "Fay", rho = design$rho),
    jk1 = list(type = "JK1", scale = (count - 1) / count),
    bootstrap = ,
    `successive-difference` = list(type = design$type),
    list(type = "other", scale = 1, rscales = design$scales)
  )
  do.call(survey::svrepdesign, c(scaling, list(
    variables = data.frame(record = seq_along(records$sums)), repweights = unname(records$replicates),
    weights = records$sums, combined.weights = TRUE, mse = design$centre == "estimate"
  )))
}
