#' Test the terms of a mixed model, or compare several
#'
#' Given one model, this gives an F test for each fixed term, such as all the levels of a factor together. Given
#' several, it tests each against the next smaller by the ratio of their likelihoods.
#'
#' @section One model:
#' The tests are of type III: each term is tested with all the others in the model, and a factor that is part of an
#' interaction is averaged over the levels of the other factors in it. The denominator's degrees of freedom are
#' Satterthwaite's, as in the lmerTest package.
#'
#' A term that only repeats earlier ones is left out, and changes no other test. If some combinations of factors have no
#' rows, a term is tested on the comparisons that can still be estimated, and a message says so.
#' lmerTest may then test other hypotheses.
#'
#' @section Several models:
#' They must have the same rows, and each should be a special case of the next. As in lme4, REML fits are first made
#' again by maximum likelihood. Models may differ in their random terms, and the smallest may be an [lm()]. Such a test
#' is cautious: a variance of 0 is at the edge of its range, which makes the p-value up to twice too large.
#'
#' @param object A fit from [mixed_lasso()] with `lambda = 0`.
#' @param ... More such fits, or fits from [lm()]. Also the named `data`, if it is no longer where the fit's call found
#'   it. See [lariat-input].
#' @param refit Logical: compare several models by maximum likelihood? `FALSE` keeps REML, which can compare only models
#'   that have the same fixed effects.
#' @return A data frame of class `anova`. For one model it has a row for each term, and lmerTest's columns `Sum Sq`,
#'   `Mean Sq`, `NumDF`, `DenDF`, `F value` and `Pr(>F)`. For several it has a row for each, from the smallest up, and
#'   lme4's columns `npar` (the number of parameters), `AIC`, `BIC`, `logLik`, `deviance`, `Chisq`, `Df` and
#'   `Pr(>Chisq)`.
#' @references Kuznetsova, A., Brockhoff, P. B. and Christensen, R. H. B. (2017). lmerTest package: tests in linear
#'   mixed effects models. *Journal of Statistical Software* 82(13), 1-26.
#' @seealso [mixed-methods] for the other methods.
#' @examples
#' slopes <- mixed_lasso(weight ~ Time * Diet + (Time | Chick), data = ChickWeight, lambda = 0)
#' anova(slopes)
#' levels <- mixed_lasso(weight ~ Time * Diet + (1 | Chick), data = ChickWeight, lambda = 0)
#' anova(levels, slopes)
#' @importFrom stats anova
#' @name mixed-tests
#' @export
anova.lariat_mixed <- function(object, ..., refit = TRUE) {
  arguments <- list(...)
  is_model <- vapply(arguments, function(argument) is_ours(argument) || inherits(argument, "lm") || isS4(argument), NA)
  supplied <- do.call(data_arguments, arguments[!is_model], quote = TRUE)
  if (!any(is_model)) {
    warn_unused(list(refit = refit), anova.lariat_mixed, refit = "on the tests of one model")
    return(term_tests(object, fit_input(check_unpenalised(object), parent.frame(), supplied)))
  }
  labels <- model_labels(as.list(substitute(list(object, ...)))[-1][c(TRUE, is_model)])
  models <- c(list(object), unname(arguments[is_model]))
  likelihood_ratio_tests(models, labels, check_flag(refit, "refit"), parent.frame(), supplied)
}

check_unpenalised <- function(fit) {
  if (is.null(upgrade(fit)$covariance)) fail("Penalised estimates have no tests. Fit again with `lambda = 0`.")
  fit
}

term_tests <- function(object, input) {
  fit <- if (is.null(object$origin$derivatives)) new_mixed(input, object$settings, NULL) else object
  estimates <- c(fit$a0, as.vector(fit$beta))
  shown <- c(fit$settings$intercept, rep(TRUE, ncol(input$x)))
  covariance <- matrix(0, length(shown), length(shown))
  covariance[shown, shown] <- fit$covariance
  rows <- vapply(term_hypotheses(fit, input), function(contrasts) {
    padded <- matrix(0, nrow(contrasts), length(shown))
    padded[, shown] <- contrasts
    parts <- eigen(padded %*% covariance %*% t(padded), symmetric = TRUE)
    independent <- crossprod(parts$vectors, padded)
    df <- satterthwaite_df(independent, covariance, fit$origin)
    c(nrow(contrasts), pooled_df(df), mean((independent %*% estimates)^2 / parts$values))
  }, numeric(3))
  table <- data.frame(
    `Sum Sq` = rows[1, ] * rows[3, ] * fit$sigma^2, `Mean Sq` = rows[3, ] * fit$sigma^2, NumDF = as.integer(rows[1, ]),
    DenDF = rows[2, ], `F value` = rows[3, ], `Pr(>F)` = stats::pf(rows[3, ], rows[1, ], rows[2, ], lower.tail = FALSE),
    row.names = colnames(rows), check.names = FALSE
  )
  structure(
    table, heading = "Type III tests, with Satterthwaite's degrees of freedom", class = c("anova", "data.frame")
  )
}

# For each row of `contrasts`. `model` has the core's `derivatives` and `residual_df`.
satterthwaite_df <- function(contrasts, covariance, model) {
  forms <- (contrasts %*% cbind(covariance, model$derivatives)) * as.vector(contrasts)
  variances <- rowsum(t(forms), (seq_len(ncol(forms)) - 1) %/% ncol(contrasts))
  unname(1 / (1 / model$residual_df + colSums(variances[-1, , drop = FALSE]^2) / variances[1, ]^2))
}

# Matches the mean of F to that of the mean of the squared t statistics (Fai and Cornelius 1996).
pooled_df <- function(df) {
  if (diff(range(df)) < 1e-8) df[1] else if (any(df <= 2)) 2 else 2 * sum(df / (df - 2)) / sum(2 / (df - 2))
}

# For each term, the combinations of the coefficients that are 0 if it has no effect.
term_hypotheses <- function(fit, input) {
  terms <- terms.lariat_fit(fit)
  term <- c(if (fit$settings$intercept) 0, input$term)
  is_estimated <- !is.na(fit$fixed$std.error)
  used <- row_weights(input) > 0
  x <- fixed_columns(fit, input)[used, is_estimated, drop = FALSE]
  frame <- `attr<-`(droplevels(input_frame(input)[used, , drop = FALSE]), "terms", terms)
  factors <- names(Filter(function(column) is_categorical(column) && length(unique(column)) > 1, frame[-1]))
  frame[factors] <- lapply(frame[factors], as.factor)
  frame[-1] <- lapply(frame[-1], function(column) if (length(unique(column)) > 1 || is.numeric(column)) column else 0)
  # The columns of the terms that have an estimate, with the factors coded by `coding`.
  recoded <- function(coding) {
    columns <- stats::model.matrix(terms, frame, lapply(frame[factors], coding))
    kept <- attr(columns, "assign") %in% term[is_estimated]
    structure(columns[, kept, drop = FALSE], assign = attr(columns, "assign")[kept])
  }
  tested <- stats::setNames(seq_along(labels(terms)), labels(terms))[seq_along(labels(terms)) %in% term[is_estimated]]
  by_sum <- recoded(function(column) "contr.sum")
  hypotheses <- if (!is_spanned(by_sum, x)) {
    message("The model has only some columns of its terms, and they are tested as they are coded.")
    lapply(tested, function(k) diag(ncol(x))[term[is_estimated] == k, , drop = FALSE])
  } else if (ncol(by_sum) == ncol(x)) {
    sum_hypotheses(x, by_sum, recoded(function(column) "contr.treatment"), tested)
  } else {
    message("Some combinations of the terms have no rows, or repeat others. Only what can be estimated is tested.")
    estimable_hypotheses(x, recoded(function(column) diag(nlevels(column))), terms, factors, tested)
  }
  lapply(Filter(length, hypotheses), function(own) own %*% diag(length(term))[is_estimated, , drop = FALSE])
}

# A term's coefficients under sum-to-zero coding, restated as differences from the first level.
sum_hypotheses <- function(x, by_sum, by_treatment, tested) {
  sums <- qr.coef(qr(by_sum), x)
  differences <- sums %*% solve(qr.coef(qr(by_treatment), x))
  lapply(tested, function(k) {
    own <- attr(by_sum, "assign") == k
    solve(differences[own, own, drop = FALSE], sums[own, , drop = FALSE])
  })
}

# The general definition of type III, on the `indicators` of all the levels. A term's hypotheses can be estimated,
# involve only it and the terms that contain it, and are orthogonal to the hypotheses of those terms.
estimable_hypotheses <- function(x, indicators, terms, factors, tested) {
  is_in <- attr(terms, "factors") > 0
  is_factor <- gsub("`", "", rownames(is_in)) %in% gsub("`", "", factors)
  # Row i has the combination of the indicators' coefficients that coefficient i of the fit estimates.
  estimated <- zapsmall(qr.coef(qr(x), indicators), 9)
  term <- attr(indicators, "assign")
  lapply(tested, function(k) {
    containing <- which(colSums(is_in[, k] & !is_in | !is_factor & is_in != is_in[, k]) == 0)
    only_in <- function(terms) null_space(estimated[, !term %in% terms, drop = FALSE])
    above <- crossprod(estimated, only_in(setdiff(containing, k)))
    found <- t(null_space(cbind(estimated[, !term %in% containing, drop = FALSE], estimated %*% above)))
    if (nrow(found) == 0) {
      return(NULL)
    }
    # As differences from the first levels, where the rows allow it.
    own <- zapsmall(found %*% estimated[, rev(which(term == k)), drop = FALSE], 9)
    solve(own[, qr(own)$pivot[seq_len(nrow(own))], drop = FALSE], found)
  })
}

# An orthonormal basis of the vectors that are orthogonal to all the columns.
null_space <- function(columns) {
  parts <- qr(cbind(columns, 0))
  qr.Q(parts, complete = TRUE)[, seq_len(nrow(columns)) > parts$rank, drop = FALSE]
}
