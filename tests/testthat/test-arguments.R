# An argument is used, or the user is told. The cases come from the namespace and the tables of helper-arguments.R.

test_that("every argument of every export and method is used, or the user is told", {
  for (package in words("generics ggplot2 nlme MASS survival glmnet")) need_peer(package)
  withr::local_pdf(NULL)
  withr::local_preserve_seed()
  withr::defer(glmnet.control(factory = TRUE))
  env <- argument_data(toy_data(36, 5), toy_data(36, 5, 2), family_data("cox", 36, 5)$y)
  faults <- needed <- character()
  for (target in argument_targets()) {
    found <- tryCatch(verdicts(target, env), error = function(condition) c(call = conditionMessage(condition)))
    glmnet.control(factory = TRUE)
    for (argument in names(found)[found != "used"]) {
      excuses <- switch(sub(":.*", "", found[[argument]]), ignored = exceptions, fails = refusals)
      key <- key_in(excuses, target, argument)
      needed <- c(needed, key)
      if (is.na(key)) faults <- c(faults, sprintf("%s:%s %s", target$name, argument, found[[argument]]))
    }
  }
  expect(length(faults) == 0, paste(faults, collapse = "\n"))
  stale <- setdiff(names(c(exceptions, refusals)), needed)
  expect(length(stale) == 0, paste("These are listed, but need not be:", toString(stale)))
})
