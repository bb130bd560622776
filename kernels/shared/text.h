// Lines of numbers in a model file. _layout.py reads this file too.
#pragma once

// In place of a keyword's number: a line with another first word, and one that is hard to read.
constexpr int OTHER_LINE = 8, ODD_LINE = 9;
// A line's words: its keyword's number, where its text and its numbers start, how many of those
// there are, and how many belong together, as the three in 1/2/3 do.
constexpr int LINE_WORDS = 5;

struct Scan {
  const unsigned char* text;  // it ends with a newline
  double* numbers;            // with room for two for each byte
  int* lines;
  long long keywords[8];  // in lower case, with the first letter lowest
  int keyword_count;      // with none, lines start with their numbers
  int length;
  int has_commas;  // whether those and semicolons separate numbers too
  int line_count;  // these two are results
  int number_count;
};
