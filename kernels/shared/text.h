// Lines of numbers in a model file. _layout.py reads this file too.
#pragma once

// In place of a keyword's number: a line with another first word, and one that is hard to read.
constexpr int OTHER_LINE = 8, ODD_LINE = 9;
// A line's words: its keyword's number, where its text and its numbers start, how many of those
// there are, and how many belong together, as the three in 1/2/3 do.
constexpr int LINE_WORDS = 5;

constexpr int BY_SPACES = 32, BY_ANY = 0;

struct Scan {
  const unsigned char* text;  // it ends with a newline
  double* numbers;            // with room for two for each byte
  int* lines;
  long long keywords[8];  // in lower case, with the first letter lowest
  int keyword_count;      // with none, lines start with their numbers
  int length;
  int is_table;   // whether lines are rows of cells, which may be empty, quoted or text
  int separator;  // of cells: a letter, BY_SPACES, or BY_ANY for spaces, commas and semicolons
  int decimal_mark;
  int line_count;  // these two are results
  int number_count;
};
