// The arithmetic of _matrices.py, in the same order, so that the bits are the same.
#pragma once

#include "shortcut.h"

#define IDENTITY OURS(_pipeline._matrices, IDENTITY)

struct Matrix {
  double at[4][4];

  // From a tuple, which may hold anything that Python's arithmetic gave.
  APART static Matrix of(const Ref& numbers) {
    Matrix matrix = {};
    for (int k = 0; k < 16 && k < numbers.size(); k++) {
      Object* const each = numbers.items()[k];
      matrix.at[k / 4][k % 4] =
          each->type == FLOAT ? ((FloatObject*)each)->value : PyFloat_AsDouble(each);
    }
    return matrix;
  }
  double* numbers() { return at[0]; }
  Ref as_tuple() const { return floats(at[0], 16); }
};

static void move(const double* point, const Matrix& by, double* moved) {
  const double x = point[0], y = point[1], z = point[2], w = point[3];
  for (int k = 0; k < 4; k++)
    moved[k] = x * by.at[0][k] + y * by.at[1][k] + z * by.at[2][k] + w * by.at[3][k];
}

APART static Matrix product(const Matrix& left, const Matrix& right) {
  Matrix result;
  for (int row = 0; row < 4; row++) move(left.at[row], right, result.at[row]);
  return result;
}

static Ref product(const Ref& left, const Ref& right) {
  return left && right ? product(Matrix::of(left), Matrix::of(right)).as_tuple() : Ref();
}

static Ref translated(const Ref& matrix, const double* by) {
  const Matrix m = Matrix::of(matrix);
  Ref numbers[16];
  for (int k = 0; k < 12; k++) numbers[k] = matrix.item(k);
  for (int k = 0; k < 4; k++)
    numbers[12 + k] = m.at[3][k] + (by[0] * m.at[0][k] + by[1] * m.at[1][k] + by[2] * m.at[2][k]);
  return tuple_of(numbers, 16);
}

static Ref scaled(const Ref& matrix, const double* by) {
  Matrix m = Matrix::of(matrix);
  for (int k = 0; k < 12; k++) m.at[k / 4][k % 4] *= by[k / 4];
  return m.as_tuple();
}

// By Python's own functions, since another library's may round differently.
struct Turn {
  double sin = 0, cos = 0;

  static Turn by(double degrees) {
    const Ref angle = degrees * (3.141592653589793 / 180);
    Turn turn;
    IMPORT(math, sin)(angle).read(turn.sin), IMPORT(math, cos)(angle).read(turn.cos);
    return turn;
  }
};

static Ref rotated(const Ref& matrix, double degrees, int axis) {
  constexpr Turn QUARTERS[] = {{0, 1}, {1, 0}, {0, -1}, {-1, 0}};
  double rest = __builtin_fmod(degrees, 360);
  rest += rest < 0 ? 360 : 0;
  const int quarter = int(rest / 90) % 4;
  const Turn turn = rest == 90 * quarter ? QUARTERS[quarter] : Turn::by(degrees);
  Matrix m = Matrix::of(matrix);
  double *const first = m.at[(axis + 1) % 3], *const second = m.at[(axis + 2) % 3];
  for (int k = 0; k < 4; k++) {
    const double a = first[k], b = second[k];
    first[k] = turn.cos * a + turn.sin * b, second[k] = turn.cos * b - turn.sin * a;
  }
  return m.as_tuple();
}

static Ref rotated_about(const Ref& matrix, double degrees, double x, double y, double z) {
  if (!((x && y) || (y && z) || (z && x))) {
    const double along = x ? x : y ? y : z;
    return along ? rotated(matrix, along > 0 ? degrees : -degrees, x ? 0 : y ? 1 : 2) : matrix;
  }
  double length;
  if (!IMPORT(math, hypot)(x, y, z).read(length)) return {};
  const auto [sin, cos] = Turn::by(degrees);
  x /= length, y /= length, z /= length;
  const double a = x * (1 - cos), b = y * (1 - cos), c = z * (1 - cos);
  const Matrix turn = {{{x * a + cos, y * a + z * sin, z * a - y * sin, 0},
                        {x * b - z * sin, y * b + cos, z * b + x * sin, 0},
                        {x * c + y * sin, y * c - x * sin, z * c + cos, 0},
                        {0, 0, 0, 1}}};
  return product(turn, Matrix::of(matrix)).as_tuple();
}
