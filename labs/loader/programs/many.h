/* libmany has 1024 functions, many_000 to many_3ff. Each gives the number in its name. */
#pragma once

/* clang-format off */
#define EACH_OF_16(X, p) \
    X(p##0) X(p##1) X(p##2) X(p##3) X(p##4) X(p##5) X(p##6) X(p##7) \
    X(p##8) X(p##9) X(p##a) X(p##b) X(p##c) X(p##d) X(p##e) X(p##f)
#define EACH_OF_256(X, p) \
    EACH_OF_16(X, p##0) EACH_OF_16(X, p##1) EACH_OF_16(X, p##2) EACH_OF_16(X, p##3) \
    EACH_OF_16(X, p##4) EACH_OF_16(X, p##5) EACH_OF_16(X, p##6) EACH_OF_16(X, p##7) \
    EACH_OF_16(X, p##8) EACH_OF_16(X, p##9) EACH_OF_16(X, p##a) EACH_OF_16(X, p##b) \
    EACH_OF_16(X, p##c) EACH_OF_16(X, p##d) EACH_OF_16(X, p##e) EACH_OF_16(X, p##f)
/* clang-format on */
