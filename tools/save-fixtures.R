# Saves one object of each kind from the installed lariat, with what its methods return, so that the
# tests can show that later versions still read them. Run it before changing the saved format:
#   Rscript tools/save-fixtures.R tests/testthat/fixtures/format-N.rds
library(lariat)
x <- as.matrix(swiss[-1])
y <- swiss$Fertility
set.seed(1)
fits <- list(
  path = glmnet(x, y, nlambda = 6), sparse = glmnet(Matrix::Matrix(x, sparse = TRUE), y, nlambda = 6),
  formula = glmnet(Fertility ~ ., data = swiss, nlambda = 6), cv = cv.glmnet(x, y, nlambda = 6),
  lars = lars(x, y), enet = enet(x, y, lambda = 1), ridge = lm.ridge(Fertility ~ ., swiss, lambda = 1:2),
  pls = plsr(Fertility ~ ., data = swiss, ncomp = 2), spls = spls(x, y, K = 2, eta = 0.5), subsets = regsubsets(x, y)
)
saved <- lapply(fits, function(fit) list(fit = fit, criteria = criteria(fit)))
saveRDS(saved, commandArgs(trailingOnly = TRUE), compress = "xz")
