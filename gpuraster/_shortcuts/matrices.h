// Matrices as Python has them: tuples of 16 numbers.
#pragma once

#include "shortcut.h"

#define IDENTITY OURS(_pipeline._matrices, IDENTITY)

// The tuple may hold anything that Python's arithmetic gave.
APART static Matrix as_matrix(const Ref& numbers) {
  Matrix matrix = {};
  for (int k = 0; k < 16 && k < numbers.size(); k++) {
    Object* const each = numbers.items()[k];
    matrix.at[k / 4][k % 4] =
        each->type == FLOAT ? ((FloatObject*)each)->value : PyFloat_AsDouble(each);
  }
  return matrix;
}

static Ref as_tuple(const Matrix& matrix) { return floats(matrix.numbers(), 16); }

static Ref product(const Ref& left, const Ref& right) {
  return left && right ? as_tuple(product(as_matrix(left), as_matrix(right))) : Ref();
}

// Its first three rows are shared.
static Ref translated(const Ref& matrix, const double* by) {
  const Matrix moved = translated(as_matrix(matrix), by);
  Ref numbers[16];
  for (int k = 0; k < 16; k++) numbers[k] = k < 12 ? matrix.item(k) : Ref(moved.at[3][k - 12]);
  return tuple_of(numbers, 16);
}
