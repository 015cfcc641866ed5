mixed_frame <- function(n = 300) {
  d <- toy_data(n, 4)
  site <- rep(c("north", "east", "south"), each = n / 3)
  grade <- factor(sample(c("low", "mid", "high"), n, TRUE), c("low", "mid", "high"))
  frame <- data.frame(y = d$y + (site == "east"), d$x, site = site, grade = grade, w = runif(n), fold = rep_len(1:4, n))
  frame$x2[c(5, 200)] <- NA
  frame
}

# Some shards are tiny or empty, and lack levels.
save_shards <- function(frame, csv = FALSE, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  pieces <- split(frame, factor(rep(c(1, 2, 4, 5), c(60, 1, 139, nrow(frame) - 200)), 1:5))
  files <- file.path(folder, paste0("part", 1:5))
  Map(if (csv) function(piece, file) write.csv(piece, file, row.names = FALSE) else saveRDS, pieces, files)
  shards(files, if (csv) read.csv else readRDS)
}

with_workers <- function(env = parent.frame()) {
  need_peer("future")
  previous <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(previous), env)
}

test_that("a summary stands in for its rows in every least-squares fitter", {
  for (n in c(90, 6)) {
    d <- toy_data(n, 8)
    x <- cbind(d$x, constant = 0.1)
    x[, 1] <- x[, 1] + 1e6
    folds <- rep_len(1:3, n)
    part <- function(rows) crossprods(x[rows, , drop = FALSE], d$y[rows], foldid = folds[rows])
    summary <- part(1) + part(2:4) + part(5:n)
    fit <- glmnet(summary, alpha = 0.5)
    expect_values(coef(fit), coef(glmnet(x, d$y, alpha = 0.5)), 1e-6)
    expect_equal(criteria(fit), criteria(glmnet(x, d$y, alpha = 0.5)), tolerance = 1e-6)
    expect_lt(max(kkt(fit)), 1e-6)
    expect_values(unlist(lars(summary)[c("lambda", "RSS")]), unlist(lars(x, d$y)[c("lambda", "RSS")]), 1e-6)
    expect_values(
      unlist(lm.ridge(summary, lambda = 1:2)[c("coef", "GCV")]),
      unlist(lm.ridge(x, d$y, lambda = 1:2)[c("coef", "GCV")]), 1e-6
    )
    expect_values(summary(regsubsets(summary, nvmax = 3))$bic, summary(regsubsets(x, d$y, nvmax = 3))$bic, 1e-6)
    for (fitter in list(pcr, plsr)) {
      expect_values(
        predict(fitter(summary, ncomp = 3, scale = TRUE), newdata = x),
        predict(fitter(x, d$y, ncomp = 3, scale = TRUE), newdata = x), 1e-6
      )
    }
  }
  d <- toy_data(90, 8)
  folds <- rep_len(1:3, 90)
  summary <- crossprods(d$x, d$y, 1:90, folds)
  expect_values(
    unlist(cv.glmnet(summary)[c("cvm", "cvsd")]), unlist(cv.glmnet(d$x, d$y, 1:90, foldid = folds)[c("cvm", "cvsd")])
  )
  expect_output(print(summary), "90 rows in 3")
})

test_that("what needs the rows says so", {
  d <- toy_data(30, 3)
  summary <- crossprods(d$x, d$y)
  fit <- glmnet(summary)
  calls <- expression(
    as_lm(fit, 1), cross_validate(fit), compare_peer(fit), fitted(pcr(summary)), scores(plsr(summary)), bridge(summary),
    glmnet(summary, family = "poisson"), plsr(summary, validation = "CV"), cross_validate(lm.ridge(summary)),
    cv.glmnet(crossprods(d$x, d$y, foldid = rep(1:3, 10)), type.measure = "mae")
  )
  for (call in calls) expect_error(eval(call), "needs the rows")
  expect_error(cv.glmnet(summary), "no folds")
  expect_error(summary + crossprods(d$x[, 1:2], d$y), "`x3`")
  expect_error(
    crossprods(mpg ~ poly(wt, 2), data = mtcars[1:9, ]) + crossprods(mpg ~ poly(wt, 2), data = mtcars[-(1:9), ]),
    "differently"
  )
})

test_that("shards give the fit in memory, from RDS and CSV files, here and on workers", {
  frame <- mixed_frame()
  for (csv in c(FALSE, TRUE)) {
    if (csv) {
      with_workers()
      frame$grade <- as.character(frame$grade)
    }
    data <- save_shards(frame, csv)
    fits <- lapply(list(data, frame), function(data) {
      cv.glmnet(y ~ . - w - fold + log(w):site + offset(x3), data = data, weights = w, foldid = fold, subset = x1 > -2)
    })
    expect_equal(coef(fits[[1]]), coef(fits[[2]]))
    expect_values(fits[[1]]$cvm, fits[[2]]$cvm)
    expect_equal(predict(fits[[1]], frame[1:6, ]), predict(fits[[2]], frame[1:6, ]))
    expect_output(print(fits[[1]]), "2 rows dropped")
    for (family in c("binomial", "poisson")) {
      model <- if (family == "binomial") {
        I(y > 3) ~ x1 + x2 + x3 + site
      } else {
        round(abs(y)) ~ x1 + x2 + grade + offset(x3 / 4)
      }
      fit_to <- function(data) {
        glmnet(
          model, data = data, family = family, weights = w, alpha = 0.7, nlambda = 30,
          penalty.factor = c(1, 0, 1, 1, 1)[seq_len(4 + (family == "binomial"))], upper.limits = 0.9
        )
      }
      fit <- fit_to(data)
      expect_values(coef(fit), coef(fit_to(frame)), 1e-5)
      expect_values(deviance(fit), deviance(fit_to(frame)), 1e-7)
      if (!csv) expect_lt(max(kkt(fit, data = data)), 1e-6)
    }
  }
})

test_that("a Gaussian fit takes one pass once the levels are known, and its folds follow the seed", {
  frame <- mixed_frame()[1:6]
  reads <- 0
  read <- function(k) {
    reads <<- reads + 1
    frame[100 * k - 0:99, ]
  }
  known <- shards(1:3, read, levels = list(site = c("south", "north", "east")))
  cv <- withr::with_seed(1, cv.glmnet(y ~ ., known))
  expect_identical(reads, 3)
  expect_identical(tail(rownames(coef(cv)), 2), c("sitenorth", "siteeast"))
  expect_identical(withr::with_seed(1, cv.glmnet(y ~ ., known))$cvm, cv$cvm)
  expect_values(coef(lm.ridge(y ~ x1 + x2, known)), coef(lm(y ~ x1 + x2, frame)))
  expect_lt(max(kkt(cv)), 1e-6)
})

test_that("a bad shard is an error that names it", {
  frame <- mixed_frame()[1:5]
  spoil <- function(change, model = y ~ .) {
    glmnet(model, shards(c(a = 1, b = 2, c = 3), function(k) if (k == 2) change(frame) else frame))
  }
  expect_error(spoil(function(frame) stop("no such table")), "Shard 2 \\(b\\): it could not be read: no such table")
  expect_error(spoil(function(frame) frame[-3]), "Shard 2.*lacks `x2`")
  expect_error(spoil(as.matrix), "Shard 2.*must return a data frame")
  expect_error(spoil(function(frame) transform(frame, x1 = sub(".", ",", x1, fixed = TRUE))), "Shard 2.*commas")
  expect_error(spoil(function(frame) transform(frame, x1 = "a")), "Shard 2.*`x1` holds text")
  expect_equal(coef(spoil(rev)), coef(spoil(identity)))
  expect_error(spoil(function(frame) transform(frame, x1 = NA)), "Shard 2.*`x1` has no values")
  for (twins in list(c("east", "east "), c("caf\u00e9", "cafe\u0301"))) {
    expect_error(glmnet(y ~ ., shards(twins, function(site) cbind(frame, site))), "differ only in")
  }
  for (model in list(y ~ poly(x1, 2), y ~ scale(x1) + x3, y ~ I(x1 - mean(x1)), y ~ cut(x1, 3))) {
    expect_error(spoil(identity, model), "depends on all the rows")
  }
  expect_s3_class(spoil(identity, y ~ poly(x1, 2, raw = TRUE) + scale(x3, 1, 2)), "lariat_path")
  with_workers()
  expect_error(spoil(function(frame) tools::pskill(Sys.getpid(), tools::SIGKILL)), "Shard 2 \\(b\\): its worker died")
})

test_that("folds on workers give the serial results", {
  with_workers()
  for (family in c("gaussian", "binomial")) {
    d <- family_data(family)
    both <- function(code) lapply(c(FALSE, TRUE), function(parallel) withr::with_seed(1, code(parallel)))
    cvs <- both(function(parallel) cv.glmnet(d$x, d$y, family = family, parallel = parallel, nlambda = 10))
    expect_equal(cvs[[1]][c("cvm", "cvsd", "index")], cvs[[2]][c("cvm", "cvsd", "index")], tolerance = 1e-10)
    nested <- both(function(parallel) cross_validate(cvs[[1]], 3, d$x, d$y, parallel = parallel))
    expect_identical(nested[[1]], nested[[2]])
  }
})

test_that("a file-backed matrix is read in place and left unchanged", {
  need_peer("bigmemory")
  d <- toy_data(40, 300)
  folder <- withr::local_tempdir()
  backed <- bigmemory::as.big.matrix(d$x, backingfile = "x.bin", descriptorfile = "x.desc", backingpath = folder)
  expect_identical(coef(glmnet(backed, d$y)), coef(glmnet(d$x, d$y)))
  cv <- cv.glmnet(backed, d$y > 3, family = "binomial", nlambda = 5)
  expect_identical(predict(cv, backed), predict(cv, d$x))
  expect_identical(backed[, ], d$x)
  expect_values(coef(glmnet(bigmemory::as.big.matrix(d$x), d$y)), coef(glmnet(d$x, d$y)))
})

test_that("files are those that the caller sees, whatever the working directory was", {
  need_peer("bigmemory")
  folders <- file.path(withr::local_tempdir(), c("first", "second"))
  x <- as.matrix(mtcars[c("wt", "hp")])
  for (k in 1:2) {
    dir.create(folders[k])
    saveRDS(transform(mtcars, mpg = k * mpg), file.path(folders[k], "part.rds"))
    bigmemory::as.big.matrix(x * k, backingfile = "x.bin", descriptorfile = "x.desc", backingpath = folders[k])
  }
  withr::local_dir(folders[1])
  big <- bigmemory::attach.big.matrix("x.desc")
  with_workers()
  withr::local_dir(folders[2])
  expected <- coef(lm(mpg ~ wt + hp, mtcars))
  expect_values(coef(glmnet(big, mtcars$mpg, lambda = 0)), expected)
  expect_values(coef(glmnet(mpg ~ wt + hp, shards("part.rds", readRDS), lambda = 0)), 2 * expected)
})

test_that("workers get the user's globals, the caller's folds and a mapped file by name", {
  need_peer("bigmemory")
  globals <- quote({
    lariat_power <- 2
    lariat_raise <- function(v) v^lariat_power
    lariat_filter <- function(x, ...) lariat_power
  })
  eval(globals, globalenv())
  withr::defer(rm("lariat_power", "lariat_raise", "lariat_filter", envir = globalenv()))
  kinds <- RNGkind("L'Ecuyer-CMRG")
  withr::defer(RNGkind(kinds[1]))
  d <- toy_data(2000, 5)
  big <- bigmemory::as.big.matrix(
    d$x, backingfile = "x.bin", descriptorfile = "x.desc", backingpath = withr::local_tempdir()
  )
  errors <- function() {
    set.seed(1)
    list(
      cv.glmnet(mpg ~ lariat_raise(wt) + hp, shards(list(1:16, 17:32), function(rows) mtcars[rows, ]), nfolds = 3)$cvm,
      cross_validate(glmnet(big, d$y, exclude = lariat_filter, nlambda = 3), 3, parallel = TRUE)$error,
      cv.glmnet(big, d$y, nfolds = 3, nlambda = 3, parallel = TRUE)$cvm
    )
  }
  here <- errors()
  with_workers()
  expect_equal(errors(), here)
  mapped <- as_double_matrix(big, "x")
  expect_lt(length(withr::with_options(list(lariat.sending_tasks = TRUE), serialize(mapped, NULL))), 2000)
  expect_gt(length(serialize(mapped, NULL)), 8 * 10000)
})
