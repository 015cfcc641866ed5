# Every loss, penalty, grouping and storage. Each cell meets the conditions of helper-conditions.R, or is refused.

every_response <- function(eta) {
  n <- length(eta)
  yes <- rbinom(n, 1, plogis(eta))
  noisy <- eta + rt(n, 4)
  classes <- cut(eta + rlogis(n), c(-Inf, -0.7, 0.7, Inf), c("low", "mid", "high"))
  list(
    gaussian = noisy, binomial = yes, poisson = rpois(n, exp(eta / 2)), multinomial = classes,
    cox = survival::Surv(rexp(n, exp(eta / 2)), rbinom(n, 1, 0.8)), mgaussian = cbind(a = noisy, b = rnorm(n, -eta)),
    ordinal = ordered(classes), negbin = rnbinom(n, 2, mu = exp(1 + eta / 2)), huber = noisy, quantile = noisy,
    sqsvm = yes, hsvm = yes, Gamma = rgamma(n, 3, 3 / exp(eta / 2)),
    tweedie = rpois(n, exp(eta / 2)) * rgamma(n, 2)
  )
}

# The data arguments for each way of storing x.
every_storage <- list(
  dense = function(x, y) list(x, y),
  sparse = function(x, y) list(Matrix::Matrix(x, sparse = TRUE), y),
  formula = function(x, y) list(y ~ ., `$<-`(data.frame(x), "y", y)),
  shards = function(x, y) {
    frame <- `$<-`(data.frame(x), "y", y)
    list(y ~ ., shards(0:1, function(k) frame[seq_len(nrow(x)) %% 2 == k, ]))
  }
)

# What ?lariat says does not combine, as a pattern for the message.
documented_refusal <- function(family, penalty, grouped, storage) {
  if (storage == "shards" && !family %in% c("gaussian", "binomial", "poisson")) {
    "Shards take"
  } else if (family == "quantile" && (penalty != "lasso" || grouped)) {
    "quantile family does not take"
  } else if (storage == "shards" && family != "gaussian" && grouped) {
    "shards do not take `groups`"
  } else if (penalty == "bridge" && (grouped || family %in% c("multinomial", "mgaussian", "ordinal", "negbin"))) {
    "not take the bridge penalty"
  }
}

cell_violation <- function(fit, x, y, family, penalty, groups) {
  max(vapply(seq_along(fit$lambda)[-1], function(k) {
    lambda <- fit$lambda[k]
    coefficients <- coef(fit, s = lambda)
    beta <- utils::tail(as.matrix(coefficients), ncol(x))
    scores <- if (family == "quantile") {
      quantile_scores(x, y, coefficients, 0.3, lambda * sign(beta) * apply(x, 2, sd) * sqrt(1 - 1 / nrow(x)))
    } else {
      smooth_scores(family, x, y, coefficients, fit$path$theta[k])
    }
    units <- split(seq_len(ncol(x)), groups %||% seq_len(ncol(x)))
    largest_violation(x, beta, scores, penalty, lambda, units, !is.null(groups) || family == "mgaussian")
  }, 0))
}

test_that("the generated cells cover every family and penalty that lariat has", {
  expect_setequal(names(plain_slope), names(penalties))
  expect_setequal(sub("Gamma", "GLM", names(every_response(rnorm(9)))), setdiff(names(families()), "wls"))
})

local({
  withr::local_seed(29)
  n <- 120
  x <- cbind(matrix(rnorm(n * 3), n) + rnorm(n), matrix(rbinom(n * 4, 1, 0.3) * runif(n * 4, 1, 5), n))
  colnames(x) <- letters[1:7]
  responses <- every_response(drop(x %*% c(0.8, 0, -0.6, 0.3, 0, 0, -0.2)))
  cells <- expand.grid(
    penalty = names(plain_slope), grouped = c(FALSE, TRUE), storage = names(every_storage), stringsAsFactors = FALSE
  )
  cells <- cells[cells$grouped | cells$penalty != "sparse_group", ]
  for (family in names(responses)) {
    test_that(paste("every", family, "model is optimal, or refused by name"), {
      y <- responses[[family]]
      own <- switch(family, huber = list(delta = 1), quantile = list(tau = 0.3))
      for (cell in split(cells, seq_len(nrow(cells)))) {
        groups <- if (cell$grouped) c(1, 2, 1, 3, 3, 1, 4)
        fit <- function() {
          do.call(lariat, c(every_storage[[cell$storage]](x, y), own, list(
            family = if (family == "Gamma") Gamma("log") else family, penalty = cell$penalty, groups = groups,
            folds = NULL, nlambda = 4, lambda.min.ratio = 0.05
          )))
        }
        refusal <- do.call(documented_refusal, c(family, cell))
        if (is.null(refusal)) {
          found <- fit()
          expect_gt(max(found$path$df), 1)
          violation <- cell_violation(found, x, y, family, cell$penalty, groups)
          expect_lt(max(violation, kkt(found)), 1e-4, label = toString(cell))
        } else {
          expect_error(fit(), refusal, class = "lariat_error_unsupported", label = toString(cell))
        }
      }
    })
  }
})
