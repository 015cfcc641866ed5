# Coordinate descent, and the hand-over between it and Newton steps. Work is judged by the solver's counts.

test_that("descent and Newton steps give the same path, for every family, storage and option", {
  designs <- list(
    function() matrix(rnorm(200 * 30), 200) + rnorm(200), function() matrix(rnorm(80 * 120), 80),
    function() abs(Matrix::rsparsematrix(300, 400, 0.04)), function() nested_design(1500, 120)
  )
  options <- list(
    function(x) list(), function(x) list(alpha = 0.3, weights = rep_len(0:3, nrow(x))),
    function(x) list(lower.limits = 0), function(x) list(alpha = 0.1, standardize = FALSE),
    function(x) list(penalty.factor = c(rep_len(1:2, ncol(x) - 1), 0))
  )
  cells <- expand.grid(design = seq_along(designs), family = c(family_names, "probit", "grouped", "late"))
  for (k in seq_len(nrow(cells))) {
    set.seed(k)
    x <- designs[[cells$design[k]]]()
    arguments <- c(arguments_for(x, as.character(cells$family[k])), options[[k %% length(options) + 1]](x))
    swept <- do.call(traced, c(arguments, nlambda = 40, lambda.min.ratio = 0.1, without = "newton"))
    newton <- do.call(traced, c(arguments, list(lambda = swept$fit$lambda, without = "descent")))
    label <- paste(cells$family[k], "on design", cells$design[k])
    expect_lt(max(swept$fit$kkt, newton$fit$kkt), 1e-6, label = label)
    expect_lt(swept$counts[["newton"]], 10, label = label)
    expect_identical(newton$counts[["sweeps"]], 0, label = label)
    expect_values(swept$fit$dev.ratio, newton$fit$dev.ratio, 1e-5)
  }
})

test_that("the route and the result do not depend on the threads", {
  for (family in c("gaussian", "binomial", "multinomial", "mgaussian", "cox")) {
    set.seed(1)
    arguments <- c(arguments_for(indicator_design(4000, c(500, 100)), family), alpha = 0.5, lambda.min.ratio = 0.003)
    runs <- lapply(c(1, 3), function(n) withr::with_options(list(lariat.threads = n), do.call(traced, arguments)))
    expect_gt(runs[[1]]$counts[["sweeps"]], 0)
    expect_identical(runs[[2]]$counts, runs[[1]]$counts)
    expect_identical(runs[[2]]$fit$beta, runs[[1]]$fit$beta)
  }
})

# The limits on evaluations and on sweeps leave about half as much again for other processors' rounding. The first case
# has more room: weights that differ by a millionth move it from 660 to 2800 sweeps. Without clusters it takes 4100.
test_that("the work on each shape stays within its limit", {
  walk <- function(n, p) t(apply(matrix(rnorm(n * p), n), 1, cumsum))
  copied <- function(z) cbind(z, z + 0.01 * (z != 0) * rnorm(nrow(z)))
  cases <- list(
    list(function() nested_design(8000, 400), "multinomial", c(1500, 3500)),
    list(function() nested_design(8000, 800), "gaussian", c(400, 300)),
    list(function() indicator_design(4000, c(1000, 200, 10)), "poisson", c(700, 600)),
    list(function() indicator_design(6000, c(800, 100)), "ordinal", c(700, 300)),
    list(function() copied(Matrix::rsparsematrix(4000, 700, 0.01)), "gaussian", c(500, 1100)),
    list(function() matrix(rnorm(200 * 600), 200), "mgaussian", c(600, 1100)),
    list(function() walk(300, 200), "binomial", c(1000, 100)),
    list(function() walk(400, 300), "gaussian", c(300, 0))
  )
  for (k in seq_along(cases)) {
    set.seed(k)
    run <- do.call(traced, arguments_for(cases[[k]][[1]](), cases[[k]][[2]]))
    expect_lt(max(run$fit$kkt), 1e-6)
    expect_lte(run$counts[["evaluations"]], cases[[k]][[3]][1], label = paste("Evaluations in case", k))
    expect_lte(run$counts[["sweeps"]], cases[[k]][[3]][2], label = paste("Sweeps in case", k))
  }
})

test_that("clusters of columns that sum to others save most of the sweeps", {
  set.seed(1)
  arguments <- arguments_for(nested_design(8000, 400), "multinomial")
  sweeps <- function(...) do.call(traced, c(arguments, list(without = c("newton", ...))))$counts[["sweeps"]]
  expect_lt(sweeps(), sweeps("clusters") / 3)
})

test_that("a few ridge lambdas solve the normal equations, without a decomposition if x is large", {
  for (size in list(c(60, 20), c(20, 60), c(2100, 2060))) {
    set.seed(1)
    x <- scale(matrix(rnorm(prod(size)), size[1]), scale = FALSE)
    y <- drop(scale(x[, 1] + rnorm(size[1]))) * sqrt(size[1] / (size[1] - 1))
    fit <- glmnet(x, y, alpha = 0, lambda = c(2, 0.5), standardize = FALSE)
    beta <- as.matrix(fit$beta)
    slopes <- crossprod(x, y - x %*% beta) / size[1] / rep(fit$lambda, each = size[2])
    expect_lt(max(abs(slopes - beta)), if (size[1] > 2000) 1e-6 else 1e-12)
  }
})

# Opposite players in a squad sum to the same column, and their scales differ little. So the penalty hardly slopes along
# those directions, and the solution lies far along them.
test_that("descent alone solves columns that cancel under a nearly level penalty", {
  set.seed(1)
  side <- function(sign) {
    first <- sample(10, 12000, TRUE)
    squad <- 10 * (sample(140, 12000, TRUE) - 1)
    Matrix::sparseMatrix(rep(1:12000, 5), squad + (first + rep(1:5, each = 12000)) %% 10 + 1, x = sign)
  }
  run <- do.call(traced, c(arguments_for(side(1) + side(-1), "gaussian"), without = "newton"))
  expect_lt(max(run$fit$kkt), 1e-6)
  expect_identical(run$counts[["newton"]], 0)
})
