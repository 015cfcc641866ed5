# A lasso for fuel consumption, on the Motor Trend cars that ship with R.
library(lariat)
set.seed(1)
print(glmnet(mpg ~ ., data = mtcars, nlambda = 10))
cv <- cv.glmnet(mpg ~ ., data = mtcars)
print(cv)
cat("\nCoefficients at lambda.1se:\n")
print(coef(cv))
