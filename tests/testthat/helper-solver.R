# Data of the shapes that decide the solver's route, and the counts of its work.

# A fit of glmnet() `without` some short cuts, and the counts that `trace.it` reports.
traced <- function(..., without = NULL) {
  withr::local_options(lariat.without = without)
  counts <- NULL
  keep <- function(report) counts <<- report$counts
  utils::capture.output(fit <- withCallingHandlers(glmnet(..., trace.it = 1), lariat_effort = keep), type = "message")
  list(fit = fit, counts = counts)
}

indicators_of <- function(codes) Matrix::sparseMatrix(seq_along(codes), as.integer(factor(codes)), x = 1)

# Crossed factors with these numbers of levels.
indicator_design <- function(n, levels) {
  do.call(cbind, lapply(levels, function(size) indicators_of(sample(rep_len(seq_len(size), n)))))
}

# Pupils' classes, in schools of 4, in districts of 40.
nested_design <- function(n, classes) {
  class <- sample(classes, n, TRUE)
  do.call(cbind, lapply(c(1, 4, 40), function(size) indicators_of(class %/% size)))
}

# The arguments of glmnet() for a response that depends on a fifth of the columns of x.
arguments_for <- function(x, family) {
  n <- nrow(x)
  link <- scale(as.matrix(x %*% (matrix(rnorm(4 * ncol(x)), ncol(x)) * (runif(ncol(x)) < 0.2))))
  ends <- ceiling(100 * rexp(n, exp(link[, 1] / 2)))
  y <- switch(family,
    gaussian = link[, 1] + rnorm(n),
    binomial = ,
    probit = rbinom(n, 1, plogis(link[, 1])),
    poisson = rpois(n, exp(link[, 1] / 2)),
    negbin = rnbinom(n, mu = exp(1 + link[, 1] / 2), size = 2),
    ordinal = cut(link[, 1] + rlogis(n), c(-Inf, -1, 0, 1, Inf), ordered_result = TRUE),
    mgaussian = link + rnorm(4 * n),
    multinomial = ,
    grouped = factor(max.col(link - log(rexp(4 * n)))),
    cox = survival::Surv(ends, rbinom(n, 1, 0.7)),
    late = stratifySurv(survival::Surv(ends * runif(n, -1, 0.5), ends, rbinom(n, 1, 0.7)), rep_len(1:2, n))
  )
  c(list(x = x, y = y), switch(family,
    probit = list(family = binomial("probit")),
    grouped = list(family = "multinomial", type.multinomial = "grouped"),
    late = list(family = "cox"),
    list(family = family)
  ))
}
