// 4x4 matrices for row vectors, in doubles.
#pragma once

struct Matrix {
  double at[4][4];
};

constexpr Matrix UNIT_MATRIX = {{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

static inline bool operator==(const Matrix& left, const Matrix& right) {
  bool is_equal = true;
  for (int k = 0; k < 16; k++) is_equal &= left.at[k / 4][k % 4] == right.at[k / 4][k % 4];
  return is_equal;
}

static inline void move(const double* point, const Matrix& by, double* moved) {
  const double x = point[0], y = point[1], z = point[2], w = point[3];
  for (int k = 0; k < 4; k++)
    moved[k] = x * by.at[0][k] + y * by.at[1][k] + z * by.at[2][k] + w * by.at[3][k];
}

static inline Matrix product(const Matrix& left, const Matrix& right) {
  Matrix result;
  for (int row = 0; row < 4; row++) move(left.at[row], right, result.at[row]);
  return result;
}

static inline Matrix transposed(const Matrix& matrix) {
  Matrix result;
  for (int k = 0; k < 16; k++) result.at[k / 4][k % 4] = matrix.at[k % 4][k / 4];
  return result;
}

// By Gauss and Jordan, with the largest pivot of each column. One that has none gives the identity.
static inline Matrix inverse(Matrix m) {
  Matrix result = UNIT_MATRIX;
  for (int column = 0; column < 4; column++) {
    int best = column;
    for (int row = column + 1; row < 4; row++)
      if (__builtin_fabs(m.at[row][column]) > __builtin_fabs(m.at[best][column])) best = row;
    const double pivot = m.at[best][column];
    if (!pivot) return UNIT_MATRIX;
    Matrix* const both[] = {&m, &result};
    for (Matrix* each : both)
      for (int k = 0; k < 4; k++) {
        const double scaled = each->at[best][k] / pivot;
        each->at[best][k] = each->at[column][k], each->at[column][k] = scaled;
      }
    for (int row = 0; row < 4; row++) {
      const double factor = row == column ? 0 : m.at[row][column];
      for (int k = 0; factor && k < 4; k++)
        m.at[row][k] -= factor * m.at[column][k],
            result.at[row][k] -= factor * result.at[column][k];
    }
  }
  return result;
}

static inline Matrix translated(Matrix m, const double* by) {
  for (int k = 0; k < 4; k++)
    m.at[3][k] += by[0] * m.at[0][k] + by[1] * m.at[1][k] + by[2] * m.at[2][k];
  return m;
}

static inline Matrix scaled(Matrix m, const double* by) {
  for (int k = 0; k < 12; k++) m.at[k / 4][k % 4] *= by[k / 4];
  return m;
}

struct Turn {
  double sin, cos;

  static Turn by(double degrees) {
    const double angle = degrees * (3.141592653589793 / 180);
    return {__builtin_sin(angle), __builtin_cos(angle)};
  }
};

// Quarter turns are exact.
static inline Matrix rotated(Matrix m, double degrees, int axis) {
  constexpr Turn QUARTERS[] = {{0, 1}, {1, 0}, {0, -1}, {-1, 0}};
  double rest = __builtin_fmod(degrees, 360);
  rest += rest < 0 ? 360 : 0;
  const int quarter = int(rest / 90) % 4;
  const Turn turn = rest == 90 * quarter ? QUARTERS[quarter] : Turn::by(degrees);
  double *const first = m.at[(axis + 1) % 3], *const second = m.at[(axis + 2) % 3];
  for (int k = 0; k < 4; k++) {
    const double a = first[k], b = second[k];
    first[k] = turn.cos * a + turn.sin * b, second[k] = turn.cos * b - turn.sin * a;
  }
  return m;
}

// The sum of the squares keeps what rounding takes from it, and that corrects the root.
static inline double length_of(double x, double y, double z) {
  const double sides[] = {x, y, z};
  int exponent;
  __builtin_frexp(__builtin_fabs(x) + __builtin_fabs(y) + __builtin_fabs(z), &exponent);
  double sum = 0, lost = 0;
  for (const double each : sides) {
    const double side = __builtin_ldexp(each, -exponent), square = side * side, next = sum + square;
    const double taken = next - sum;
    lost += __builtin_fma(side, side, -square) + (sum - (next - taken)) + (square - taken),
        sum = next;
  }
  const double root = __builtin_sqrt(sum);
  return sum ? __builtin_ldexp(root + (__builtin_fma(-root, root, sum) + lost) / (2 * root),
                               exponent)
             : 0;
}

// An axis of no length leaves it as it is.
static inline Matrix rotated_about(const Matrix& m, double degrees, double x, double y, double z) {
  if (!((x && y) || (y && z) || (z && x))) {
    const double along = x ? x : y ? y : z;
    return along ? rotated(m, along > 0 ? degrees : -degrees, x ? 0 : y ? 1 : 2) : m;
  }
  const double length = length_of(x, y, z);
  const auto [sin, cos] = Turn::by(degrees);
  x /= length, y /= length, z /= length;
  const double a = x * (1 - cos), b = y * (1 - cos), c = z * (1 - cos);
  return product({{{x * a + cos, y * a + z * sin, z * a - y * sin, 0},
                   {x * b - z * sin, y * b + cos, z * b + x * sin, 0},
                   {x * c + y * sin, y * c - x * sin, z * c + cos, 0},
                   {0, 0, 0, 1}}},
                 m);
}

// `sides` are left, right, bottom, top, near and far.
static inline Matrix projection_of(const double* sides, bool is_perspective) {
  const double width = sides[1] - sides[0], height = sides[3] - sides[2],
               depth = sides[5] - sides[4];
  const double x = (sides[1] + sides[0]) / width, y = (sides[3] + sides[2]) / height;
  const double z = (sides[5] + sides[4]) / depth, nearest = sides[4];
  if (!is_perspective)
    return {{{2 / width, 0, 0, 0}, {0, 2 / height, 0, 0}, {0, 0, -2 / depth, 0}, {-x, -y, -z, 1}}};
  return {{{2 * nearest / width, 0, 0, 0},
           {0, 2 * nearest / height, 0, 0},
           {x, y, -z, -1},
           {0, 0, -2 * sides[5] * nearest / depth, 0}}};
}
