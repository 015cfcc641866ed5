#' Compare the means of groups
#'
#' Analysis of variance for any number of factors, or of covariance if there are numeric predictors too, with tests of
#' the assumptions and every pairwise comparison. The model is the one that [lm()] fits to the formula.
#'
#' By default the table is sequential (type I): it tests each term after those above it, with covariates before factors.
#' If the groups have unequal sizes, that depends on the order. A type II table tests each term after all the others
#' that do not contain it, and is then usually the one to report.
#'
#' Means are adjusted: they are the model's predictions at the mean of each covariate, averaged equally over the levels
#' of the other factors. So if the groups have separate slopes, as in `y ~ g * x`, the differences hold only at the mean
#' of `x`. For one factor or a balanced design, Tukey's comparisons are those of [TukeyHSD()].
#'
#' The method `"lasso"` treats the pairwise differences as the coefficients of a lasso, and notes the lambda at which
#' each first becomes non-zero. A pair's p-value is the chance that, if all the means were equal, some pair would enter
#' at a lambda that large. That chance is simulated, so use [set.seed()]. Among `k` groups the method can find at most
#' `k - 1` differences at once, and it gives no intervals.
#'
#' @param formula Formula such as `y ~ a`, `y ~ a * b`, `y ~ a + x` or `y ~ a * x`. Factor, text and logical
#'   variables are the factors. A term may have up to 1000 groups.
#' @param data Data frame.
#' @param method Character string: `"tukey"`, `"bonferroni"`, `"scheffe"`, `"lsd"` for no adjustment, or
#'   `"lasso"`. Each term is a family of comparisons.
#' @param conf.level Number between 0 and 1.
#' @param draws Whole number of simulations, for `"lasso"`.
#' @param subset,na.action As in [lm()].
#' @param type Character string, `"I"` or `"II"`, the type of the tests in the table. The numbers 1 and 2 also serve.
#' @param x A result of `compare_means()`.
#' @param digits Whole number of significant digits.
#' @param ... For `plot()`, graphical arguments. Otherwise it must be empty.
#' @return A list of class `lariat_means`:
#' * `anova`, the table;
#' * `tests`, a data frame with the columns `test`, `statistic`, `df` and `p.value`. It has "Bartlett"
#'   and "Levene" (about the medians) for equal variances, "Kruskal-Wallis" for one factor alone, and
#'   "Equal slopes" with covariates;
#' * `means`, a data frame with the `term`, `level`, `n`, adjusted `mean` and `std.error` of each group;
#' * `pairs`, a data frame with the `term`, `pair`, `difference`, `lower`, `upper` and `p.adjusted`;
#' * `model`, the `lm`.
#' @seealso [diagnose()] checks the model, and [linear_test()] tests other contrasts. `vignette("checking", "lariat")`
#'   has an example.
#' @examples
#' feeds <- compare_means(weight ~ feed, data = chickwts)
#' feeds
#' plot(feeds)
#' compare_means(mpg ~ factor(cyl) + wt, data = mtcars, method = "scheffe")$pairs
#' @order 1
#' @export
compare_means <- function(formula, data, method = c("tukey", "bonferroni", "scheffe", "lsd", "lasso"), ...,
                          conf.level = 0.95, draws = 10000, subset, na.action, type = c("I", "II")) {
  check_no_dots(...)
  type <- check_choice(if (is.numeric(type) && isTRUE(type %in% 1:2)) c("I", "II")[type] else type, "type")
  if (!inherits(formula, "formula")) fail("`formula` must be like `y ~ group`, not %s.", describe(formula))
  method <- check_choice(method, "method")
  check_probability(conf.level, "conf.level")
  warn_unused(list(draws = draws), compare_means, draws = if (method != "lasso") "unless `method = \"lasso\"`")
  call <- match.call()
  arguments <- as.list(call)[intersect(names(call), c("formula", "data", "subset", "na.action"))]
  input <- eval(as.call(c(read_input, arguments, sparse = TRUE)), parent.frame())
  check_varying_response(input)
  design <- means_design(input)
  model <- stats::lm(design$formula, design$frame)
  if (model$df.residual < 1) fail("There is one row in each group, which leaves nothing to estimate the error from.")
  terms <- lapply(design$terms, adjusted_means, model = model, design = design)
  pairs <- lapply(terms, compare_pairs, model = model, method = method, level = conf.level, draws = draws)
  stack <- function(tables) `rownames<-`(do.call(rbind, unname(tables)), NULL)
  structure(
    list(
      anova = variance_table(model, type), tests = assumption_tests(model, design),
      means = stack(lapply(terms, `[[`, "table")), pairs = stack(pairs), method = method, conf.level = conf.level,
      type = type, model = model, call = call, na.action = input$na.action, format_version = format_version
    ),
    class = "lariat_means"
  )
}

variance_table <- function(model, type) {
  table <- stats::anova(model)
  if (type == "I") {
    return(table)
  }
  x <- stats::model.matrix(model)
  y <- model$fitted.values + model$residuals
  membership <- attr(model$terms, "factors") > 0
  fit_without <- function(terms) {
    fit <- stats::lm.fit(x[, !model$assign %in% terms, drop = FALSE], y)
    c(fit$df.residual, sum(fit$residuals^2))
  }
  tested <- match(utils::head(rownames(table), -1), colnames(membership))
  table[seq_along(tested), 1:2] <- t(vapply(tested, function(k) {
    containing <- which(colSums(membership[membership[, k], , drop = FALSE]) == sum(membership[, k]))
    pmax(fit_without(containing) - fit_without(setdiff(containing, k)), 0)
  }, numeric(2)))
  table[[3]] <- table[[2]] / positive(table[[1]])
  table[[4]] <- c(utils::head(table[[3]], -1) / table[[3]][nrow(table)], NA)
  table[[5]] <- stats::pf(table[[4]], table[[1]], model$df.residual, lower.tail = FALSE)
  table
}

# This many groups make half a million pairs.
most_groups <- 1000

# The lasso contrast test follows a path with a column for each pair, and this many groups make 20000 pairs.
most_lasso_groups <- 200

# The `frame`, its `factors` and `covariates`, and the `formula`. `parts` has the variables of each of its terms, and
# `terms` the factors of each set of means to compare.
means_design <- function(input) {
  terms <- input$blueprint$terms
  if (is.null(input$frame) || !is.null(input$offset)) fail("Give a formula with at least one factor, and no offset.")
  membership <- attr(terms, "factors")
  frame <- `attr<-`(input$frame, "terms", NULL)[c(TRUE, rowSums(membership)[-1] > 0)]
  is_factor <- vapply(frame[-1], is_categorical, NA)
  factors <- names(is_factor)[is_factor]
  covariates <- names(is_factor)[!is_factor]
  if (length(factors) == 0) {
    fail("There is no factor to compare. If %s holds codes, wrap it in factor().", enumerate(covariates[1], "`"))
  }
  frame[factors] <- lapply(frame[factors], function(column) {
    column <- droplevels(as.factor(column))
    structure(as.integer(column), levels = paste(levels(column)), class = "factor")
  })
  sizes <- vapply(frame[factors], nlevels, 0L)
  if (any(sizes < 2)) fail("`%s` has one level, so there is nothing to compare.", factors[sizes < 2][1])
  parts <- lapply(seq_len(ncol(membership)), function(k) names(input$frame)[which(membership[, k] > 0)])
  parts <- parts[order(lengths(parts), vapply(parts, function(part) any(part %in% factors), NA))]
  crossed <- Filter(function(part) length(part) > 1 && all(part %in% factors), parts)
  for (part in crossed) sizes[paste(part, collapse = ":")] <- prod(sizes[part])
  if (max(sizes) > most_groups) {
    fail(
      "`%s` has %.0f levels, and the limit is %d groups. Merge some, or fit lm().",
      names(which.max(sizes)), max(sizes), most_groups
    )
  }
  # A term of factors alone spans the intercept, whether or not the formula has one.
  intercept <- attr(terms, "intercept") == 1 || any(vapply(parts, function(part) all(part %in% factors), NA))
  design <- list(frame = frame, factors = factors, covariates = covariates, parts = parts, intercept = intercept)
  c(design, list(formula = parts_formula(design, parts), terms = c(as.list(factors), crossed)))
}

parts_formula <- function(design, parts) {
  calls <- lapply(parts, function(part) crossed(lapply(part, as.name)))
  formula_of(stats::as.formula(call("~", as.name(names(design$frame)[1]), 1), baseenv()), calls, design$intercept)
}

# The combinations of the coefficients that give the adjusted means of a term. Each part of the model is averaged over
# its own factors only, since all their combinations could be very many.
mean_weights <- function(term, model, design) {
  typical <- design$frame[1, ]
  for (name in design$covariates) typical[[name]][] <- colMeans(as.matrix(design$frame[[name]]))
  membership <- attr(model$terms, "factors") > 0
  variables <- vapply(as.list(attr(model$terms, "variables"))[-1], as.character, "")
  owners <- lapply(
    seq_len(ncol(membership)), function(k) union(term, intersect(variables[membership[, k]], design$factors))
  )
  owners <- c(list(term), owners)[model$assign + 1]
  weights <- matrix(0, prod(vapply(design$frame[term], nlevels, 0L)), length(owners))
  for (factors in unique(owners)) {
    cells <- expand.grid(lapply(design$frame[factors], levels))
    grid <- typical[rep(1, nrow(cells)), ]
    grid[factors] <- cells
    own <- vapply(owners, identical, NA, factors)
    x <- stats::model.matrix(model$terms, grid)[, own, drop = FALSE]
    weights[, own] <- rowsum(x, interaction(cells[term])) / (nrow(cells) / nrow(weights))
  }
  weights
}

# The `table` of a term's means, and their `covariance`.
adjusted_means <- function(term, model, design) {
  weights <- mean_weights(term, model, design)
  kept <- !is.na(coef(model))
  if (!all(kept)) {
    aliases <- qr.coef(model$qr, stats::model.matrix(model)[, !kept, drop = FALSE])[kept, , drop = FALSE]
    if (max(abs(weights[, kept] %*% aliases - weights[, !kept])) > 1e-7 * max(abs(weights))) {
      fail(
        "The means of `%s` cannot be estimated: a combination of levels is empty, or a covariate is redundant.",
        paste(term, collapse = ":")
      )
    }
  }
  weights <- weights[, kept, drop = FALSE]
  level <- interaction(design$frame[term], sep = ":")
  covariance <- weights %*% stats::vcov(model, complete = FALSE) %*% t(weights)
  table <- data.frame(
    term = paste(term, collapse = ":"), level = levels(level), n = tabulate(level, nlevels(level)),
    mean = drop(weights %*% coef(model)[kept]), std.error = sqrt(diag(covariance))
  )
  list(table = table, covariance = unname(covariance))
}

compare_pairs <- function(means, model, method, level, draws) {
  k <- nrow(means$table)
  pairs <- which(lower.tri(diag(k)), arr.ind = TRUE)
  m <- nrow(pairs)
  df <- model$df.residual
  difference <- means$table$mean[pairs[, 1]] - means$table$mean[pairs[, 2]]
  variances <- diag(means$covariance)
  se <- sqrt(variances[pairs[, 1]] + variances[pairs[, 2]] - 2 * means$covariance[pairs])
  t <- abs(difference) / se
  tests <- if (method == "bonferroni") m else 1
  found <- switch(method,
    tukey = list(stats::qtukey(level, k, df) / sqrt(2), stats::ptukey(sqrt(2) * t, k, df, lower.tail = FALSE)),
    scheffe = list(
      sqrt((k - 1) * stats::qf(level, k - 1, df)), stats::pf(t^2 / (k - 1), k - 1, df, lower.tail = FALSE)
    ),
    lasso = list(NA, lasso_contrasts(means, pairs, df, draws)),
    list(stats::qt(1 - (1 - level) / (2 * tests), df), pmin(1, 2 * tests * stats::pt(-t, df)))
  )
  data.frame(
    term = means$table$term[1], pair = paste(means$table$level[pairs[, 1]], means$table$level[pairs[, 2]], sep = "-"),
    difference = difference, lower = difference - found[[1]] * se, upper = difference + found[[1]] * se,
    p.adjusted = found[[2]]
  )
}

# The differences have covariance U D^2 U', so D^-1 U' turns their errors into white noise.
lasso_contrasts <- function(means, pairs, df, draws) {
  k <- nrow(means$table)
  if (k > most_lasso_groups) {
    fail("`method = \"lasso\"` is limited to %d groups, and there are %d. Use \"tukey\".", most_lasso_groups, k)
  }
  contrasts <- diag(k)[pairs[, 1], , drop = FALSE] - diag(k)[pairs[, 2], , drop = FALSE]
  parts <- svd(contrasts %*% t(chol(means$covariance)), nu = k - 1, nv = 0)
  x <- rbind(t(parts$u) / parts$d[seq_len(k - 1)], 0)
  y <- drop(x %*% contrasts %*% means$table$mean)
  if (all(y == 0)) {
    return(rep(1, nrow(pairs)))
  }
  path <- lars(x, y, normalize = FALSE, intercept = FALSE)
  entry <- apply(path$beta != 0, 2, function(active) c(path$lambda[which(active) - 1], 0)[1])
  null <- null_maxima(list(z = x, starts = seq_len(ncol(x) + 1)), draws)
  simulated_p(entry, null / sqrt(stats::rchisq(draws, df) / df))
}

simulated_p <- function(observed, null) {
  (1 + length(null) - findInterval(observed, sort(null), left.open = TRUE)) / (1 + length(null))
}

assumption_tests <- function(model, design) {
  row <- function(test, statistic, df, p) {
    data.frame(test = test, statistic = unname(statistic), df = unname(df), p.value = p)
  }
  from_htest <- function(test, result) row(test, result$statistic, result$parameter, result$p.value)
  from_anova <- function(test, table, k) row(test, table[[grep("^F", names(table))]][k], table$Df[k], table$`Pr(>F)`[k])
  cell <- interaction(design$frame[design$factors], drop = TRUE)
  has_covariates <- length(design$covariates) > 0
  y <- if (has_covariates) model$residuals else design$frame[[1]] + 0
  spreads <- list(distance = abs(y - stats::ave(y, cell, FUN = stats::median)), cell = cell)
  rbind(
    data.frame(test = character(), statistic = numeric(), df = numeric(), p.value = numeric()),
    if (min(table(cell)) > 1) from_htest("Bartlett", stats::bartlett.test(y, cell)),
    if (max(table(cell)) > 2) from_anova("Levene", stats::anova(stats::lm(distance ~ cell, spreads)), 1),
    if (ncol(design$frame) == 2) from_htest("Kruskal-Wallis", stats::kruskal.test(y, cell)),
    if (has_covariates) from_anova("Equal slopes", slopes_table(design), 2)
  )
}

has_separate_slopes <- function(part, design) any(part %in% design$factors) && any(part %in% design$covariates)

# Compares common slopes with the model's separate ones, or if it has none, with a slope for each level of each factor.
slopes_table <- function(design) {
  is_separate <- vapply(design$parts, has_separate_slopes, NA, design)
  added <- if (!any(is_separate)) asplit(as.matrix(expand.grid(design$covariates, design$factors)), 1)
  fit <- function(parts) stats::lm(parts_formula(design, parts), design$frame)
  stats::anova(fit(design$parts[!is_separate]), fit(c(design$parts, added)))
}
