# The stand-in is installed as its help page says, and used in new R processes.

install_stand_in <- function(library, source = system.file("stand-in", "glmnet", package = "lariat")) {
  need_peer("callr")
  dir.create(library, showWarnings = FALSE)
  callr::r(function(source, library) {
    tryCatch(
      is.null(utils::install.packages(source, library, repos = NULL, type = "source")), warning = function(w) FALSE
    )
  }, list(source, library))
}

stand_in <- tempfile("stand-in")
with_stand_in <- function(code, ...) {
  if (!dir.exists(stand_in)) expect_true(install_stand_in(stand_in))
  callr::r(code, list(...), libpath = c(stand_in, .libPaths()))
}

test_that("the stand-in has glmnet's exports, says what it is, and reaches workers", {
  need_peer("glmnet")
  found <- with_stand_in(function() {
    said <- utils::capture.output(library(glmnet), type = "message")
    Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
    workers <- parallel::makeCluster(1)
    on.exit(parallel::stopCluster(workers))
    names <- getNamespaceExports("glmnet")
    list(
      said = said, names = names, homes = vapply(names, function(name) environmentName(environment(get(name))), ""),
      worker = parallel::clusterEvalQ(workers, class(glmnet::glmnet(mpg ~ ., mtcars))[1])[[1]]
    )
  })
  expect_match(paste(found$said, collapse = " "), "not the glmnet package")
  expect_identical(setdiff(getNamespaceExports("glmnet"), c(found$names, omissions$glmnet)), character())
  expect_identical(unique(unname(found$homes)), "lariat")
  expect_identical(found$worker, "lariat_path")
})

test_that("whatever needs the real glmnet refuses the stand-in", {
  need_peer("glmnet")
  theirs <- glmnet::glmnet(as.matrix(mtcars[-1]), mtcars$mpg)
  said <- with_stand_in(function(theirs) {
    calls <- alist(
      lariat::compare_peer(lariat::glmnet(mpg ~ ., mtcars)), lariat::compare_peer(lariat::cv.glmnet(mpg ~ ., mtcars)),
      lariat::compare_peer(lariat::lariat(mpg ~ ., mtcars)), glmnet::coef.glmnet(theirs),
      glmnet::relax.glmnet(theirs, as.matrix(mtcars[-1]), y = mtcars$mpg)
    )
    vapply(calls, function(call) tryCatch(class(eval(call))[1], lariat_error = conditionMessage), "")
  }, theirs)
  expect_match(said[1:4], "needs the real glmnet package")
  expect_match(said[5], "must come from glmnet")
})

test_that("the stand-in replaces itself, but no other glmnet", {
  library <- withr::local_tempfile()
  other <- file.path(withr::local_tempdir(), "glmnet")
  dir.create(other)
  fields <- list(Package = "glmnet", Version = "1.0", Title = "Other", Description = "Other.", License = "GPL-2")
  write.dcf(c(fields, Author = "Other", Maintainer = "Other <other@example.org>"), file.path(other, "DESCRIPTION"))
  file.create(file.path(other, "NAMESPACE"))
  expect_true(install_stand_in(library) && install_stand_in(library) && install_stand_in(library, other))
  expect_false(install_stand_in(library))
  expect_identical(utils::packageDescription("glmnet", library)$Title, "Other")
})

test_that("packages that call glmnet give the same answers with the stand-in", {
  for (package in c("glmnet", "glmnetUtils", "mice", "maxnet")) need_peer(package)
  clients <- function() {
    seeded <- function(code) {
      set.seed(1)
      code
    }
    cars <- transform(datasets::mtcars, cyl = factor(cyl))
    by_formula <- glmnetUtils::glmnet(mpg ~ wt + cyl + hp, cars, lambda = c(1, 0.5))
    species <- seeded(glmnetUtils::cv.glmnet(Species ~ ., datasets::iris, family = "multinomial", lambda = 5:1 / 50))
    alphas <- seeded(glmnetUtils::cva.glmnet(mpg ~ wt + cyl + hp, cars, alpha = c(0.5, 1), nfolds = 4))
    places <- utils::head(maxnet::bradypus, 300)
    habitat <- maxnet::maxnet(places$presence, places[2:5])
    imputed <- mice::mice(datasets::airquality, 1, "lasso.select.norm", maxit = 1, printFlag = FALSE, seed = 1)
    list(
      class = class(habitat)[2], formula = predict(by_formula, cars), slopes = as.matrix(coef(by_formula)),
      species = predict(species, datasets::iris, type = "response"), alphas = predict(alphas, cars, which = 2),
      habitat = predict(habitat, places, type = "cloglog"), imputed = as.matrix(mice::complete(imputed))
    )
  }
  ours <- with_stand_in(clients)
  theirs <- callr::r(clients)
  expect_identical(c(ours$class, theirs$class), c("lariat_path", "lognet"))
  for (name in names(ours)[-1]) expect_values(ours[[name]], theirs[[name]], 0.01)
})
