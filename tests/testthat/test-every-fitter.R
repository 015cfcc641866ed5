quiet_fit <- function(fitter, ...) {
  utils::capture.output(fit <- fitter$fit(...))
  fit
}

for (name in names(all_fitters)) {
  fitter <- all_fitters[[name]]
  d <- toy_data(36, 4)
  x <- round(4 * d$x)
  y <- d$y
  frame <- data.frame(y, x)
  fitted_by <- function(..., rows = x) fitter$predict(quiet_fit(fitter, ...), rows)

  test_that(paste(name, "gives the same fit for every form of the data"), {
    expected <- fitted_by(x, y)
    forms <- list(`storage.mode<-`(x, "integer"), tibble::as_tibble(x), I(x), Matrix::Matrix(x, sparse = TRUE))
    for (form in forms) expect_values(fitted_by(form, matrix(y)), expected, 1e-6)
    expect_values(fitted_by(y ~ ., data = frame, rows = frame[5:1]), expected)
    expect_values(fitted_by(y ~ ., data = rbind(frame, NA), rows = frame), expected)
    odd <- `colnames<-`(x, c("caf\u00e9 au lait", "a`b", "same", "same"))
    expect_values(fitted_by(odd, y, rows = odd), expected)
    moved <- if (fitter$scaled) t(t(x) * c(1e-8, 1e8, 1, 1) + c(0, 0, 1e9, 0)) else t(t(x) + c(0, 0, 1e9, 0))
    expect_values(fitted_by(moved, y, rows = moved), expected, 1e-5)
    if (name != "fused_lasso") {
      expect_values(fitted_by(cbind(x, flat = 0.1), y, rows = cbind(x, flat = 0.1)), expected, 1e-6)
    }
    if (!grepl("^cv|^lariat|_lasso$", name)) {
      expect_values(fitted_by(rbind(x, 99), c(y, 99), weights = c(rep(1, 36), 0)), expected, 1e-6)
    }
  })

  test_that(paste(name, "copes with one column, one new row, missing new values and degenerate designs"), {
    fit <- quiet_fit(fitter, x, y)
    expected <- fitter$predict(fit, x)
    expect_values(fitter$predict(fit, x[2, ]), expected[2])
    expect_identical(is.na(fitter$predict(fit, rbind(NA, x[1, ]))), c(TRUE, FALSE))
    expect_error(fitter$predict(fit, cbind(x, 1)), "5 columns")
    expect_length(fitted_by(x[, 1, drop = FALSE], y, rows = x[, 1, drop = FALSE]), 36)
    set.seed(1)
    for (kind in awkward_kinds) {
      design <- awkward_design(12, sample(c(3, 20), 1), kind)
      expect_true(all(is.finite(suppressWarnings(fitted_by(design, rnorm(12), rows = design)))))
    }
    factors <- quiet_fit(fitter, y ~ ., data = cbind(frame, site = c("a", "b", "c")))
    expect_error(fitter$predict(factors, cbind(frame, site = "d")), "level \"d\"")
  })

  test_that(paste(name, "refuses bad input with its cause"), {
    refused <- function(message, ...) expect_error(quiet_fit(fitter, ...), message)
    refused("`x2` has NA in row 3", replace(x, 39, NA), y)
    refused("Inf in row 2", x, replace(y, 2, Inf))
    refused("constant", x, rep(1, 36))
    refused("constant", 0 * x, y)
    refused("35 values", x, y[-1])
    refused("at least 2 rows", x[1, , drop = FALSE], y[1])
    refused("no columns", x[, 0], y)
    refused("negative", x, y, weights = c(-1, rep(1, 35)))
    refused("`x1` holds numbers stored as text", y ~ ., data = transform(frame, x1 = paste0(x1, ",5")))
    refused("familiy", x, y, familiy = "gaussian")
  })
}

# The fitters that need more than x and y. Each takes a data frame with the response `y` and a subject `id`.
frame_fitters <- list(
  mixed_lasso = function(data, ...) mixed_lasso(y ~ . + (1 | id), data, 0.1, ...),
  mixed_model = function(data, ...) mixed_lasso(y ~ . + (1 | id), data, 0, ...),
  PGEE = function(data, ...) PGEE(y ~ . - id, id, data, lambda = 0, ...),
  CVfit = function(data, ...) CVfit(y ~ . - id, id, data, fold = 2, lambda.vec = 0, ...),
  mi_lasso = function(data, ...) mi_lasso(y ~ . - id, list(stats::na.omit(data), stats::na.omit(data)), 0.1, ...),
  transductive = function(data, ...) transductive(y ~ . - id, data = data, unlabelled = data[1:9, ], lambda = 0.1, ...),
  crossprods = function(data, ...) glmnet(crossprods(y ~ . - id, data), lambda = 0.1, ...),
  shards = function(data, ...) glmnet(y ~ . - id, shards(1:2, function(k) data), lambda = 0.1, ...),
  stepwise = function(data, ...) stepwise(y ~ . - id, data = data, trace = 0, ...),
  stepAIC = function(data, ...) stepAIC(y ~ . - id, data = data, trace = 0, ...)
)

for (name in names(frame_fitters)) {
  fit_to <- frame_fitters[[name]]
  d <- toy_data(36, 4)
  frame <- data.frame(y = d$y, round(4 * d$x), id = 1:6)
  fitted_by <- function(data, rows = data) as.vector(predict(fit_to(data), rows))

  test_that(paste(name, "gives the same fit for every form of a data frame"), {
    expected <- fitted_by(frame)
    expect_values(fitted_by(tibble::as_tibble(transform(frame, x1 = as.integer(x1))), frame[6:1]), expected)
    expect_values(fitted_by(stats::setNames(frame, c("y", "caf\u00e9 au lait", "a-b", "3", "if", "id"))), expected)
    expect_values(fitted_by(transform(frame, x1 = x1 * 1e-8, x2 = x2 * 1e8)), expected, 1e-5)
    far_out <- transform(frame, x3 = x3 + 1e9)
    if (startsWith(name, "step")) {
      expect_warning(fit_to(far_out), "lost `x3`")
    } else {
      expect_values(fitted_by(far_out), expected, 1e-5)
    }
    expect_values(fitted_by(cbind(frame, flat = 0.1)), expected, 1e-6)
    expect_values(suppressMessages(fitted_by(rbind(frame, replace(frame[1, ], 2, NA)), frame)), expected)
    expect_identical(is.na(fitted_by(frame, replace(frame[1:2, ], "x1", c(NA, 1)))), c(TRUE, FALSE))
    expect_length(fitted_by(frame[c("y", "x1", "id")]), 36)
    set.seed(1)
    for (kind in awkward_kinds) {
      awkward <- data.frame(frame[c("y", "id")], awkward_design(36, 5, kind))
      expect_true(all(is.finite(suppressWarnings(fitted_by(awkward)))))
    }
    sites <- transform(frame, site = rep(c("a", "b", "c"), each = 2), y = y + 9 * (id > 4))
    expect_error(fitted_by(sites, transform(sites, site = "d")), "level \"?d")
    expect_error(fit_to(frame, familiy = "gaussian"), "familiy")
  })
}

frame_tests <- list(
  leaps = function(data) leaps(data[2:4], data$y), lasso_test = function(data) lasso_test(y ~ ., data = data),
  compare_means = function(data) compare_means(y ~ factor(id) + x1, data)
)

for (name in c(names(frame_fitters), names(frame_tests))) {
  test_that(paste(name, "refuses a bad data frame with its cause"), {
    use <- c(frame_fitters, frame_tests)[[name]]
    expect_error(use(transform(frame, y = 1)), "constant")
    expect_error(use(transform(frame, x1 = replace(x1, 4, Inf))), "Inf in row 4")
    expect_error(use(transform(frame, x1 = replace(format(x1), 2, "n/a"))), "stored as text")
    expect_error(use(frame[0, ]), "row")
  })
}
