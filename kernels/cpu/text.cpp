// Reads lines of numbers, several times as fast as the C library. It serves both devices' hosts.
#include "lanes.h"

#include "../shared/text.h"
#include "threads.h"

using Letter = const unsigned char;

static bool is_digit(Letter letter) { return letter - '0' < 10u; }
static bool ends_line(Letter letter) { return letter == '\n' || letter == '\r'; }

static Letter* read_digits(Letter* at, unsigned long long& whole) {
  for (; is_digit(*at); at++) whole = 10 * whole + (*at - '0');
  return at;
}

// Returns where it ends, or null if it is not a plain number. It is right to a part in 2^52.
static inline Letter* read_number(Letter* at, double& value, int mark = '.') {
  static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                  1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                  1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
  const bool is_negative = *at == '-';
  Letter* const first = at += is_negative || *at == '+';
  unsigned long long whole = 0;
  at = read_digits(at, whole);
  long long digits = at - first, exponent = 0;
  if (*at == mark) {
    Letter* const point = ++at;
    for (; !whole && *at == '0'; at++) digits = 1;
    Letter* const rest = at;
    for (; is_digit(*at) && digits + (at - rest) < 19; at++) whole = 10 * whole + (*at - '0');
    digits += at - rest, exponent = point - at;
    while (is_digit(*at)) at++;
  }
  if (!digits && (at[0] | 32) == 'n' && (at[1] | 32) == 'a' && (at[2] | 32) == 'n')
    return value = __builtin_nan(""), at + 3;
  if (!digits || digits > 19 || (first[0] == '0' && digits > 18 && !exponent)) return nullptr;
  if ((*at | 32) == 'e') {
    const bool lowers = *++at == '-';
    Letter* const start = at += lowers || *at == '+';
    unsigned long long more = 0;
    at = read_digits(at, more);
    if (at == start || at - start > 3) return nullptr;
    exponent += lowers ? -more : more;
  }
  value = whole;
  for (; exponent < -22; exponent += 22) value /= POWERS[22];
  if (exponent > 22) return nullptr;
  if (exponent) value = exponent < 0 ? value / POWERS[-exponent] : value * POWERS[exponent];
  value = is_negative ? -value : value;
  return at;
}

struct Reader {
  Letter* at;
  double* out;
  bool separates[256];

  void skip_spaces() {
    while (separates[*at]) at++;
  }

  bool is_at_end() const { return ends_line(*at) || *at == '#'; }

  int read_keyword(const Scan& scan) {
    unsigned long long word = 0;
    int length = 0;
    for (; *at > ' '; at++, length++) {
      if (*at > 127) return ODD_LINE;
      if (length < 8) word |= (*at | 32ull) << 8 * length;
    }
    for (int k = 0; k < scan.keyword_count && length <= 8; k++) {
      if (word == (unsigned long long)scan.keywords[k]) return k;
    }
    return OTHER_LINE;
  }

  // With a WIDTH of 3, parts that are left out are 0. It stops at anything else.
  template <int WIDTH>
  bool read_numbers() {
    for (skip_spaces(); !is_at_end(); skip_spaces()) {
      for (int k = 0; k < WIDTH; k++) {
        *out++ = 0;
        if (k && (*at != '/' || *++at == '/' || *at <= ' ')) continue;
        Letter* const end = read_number(at, out[-1]);
        if (!end) return false;
        at = end;
      }
      if (!separates[*at] && !is_at_end()) return false;
    }
    return true;
  }

  // Reads a row of a table, as read_cells() in _cells.py does. It gives up where that must decide.
  bool read_cells(const Scan& scan) {
    constexpr double NO_NUMBER = -__DBL_MAX__;
    const bool is_delimited = scan.separator != BY_SPACES && scan.separator != BY_ANY;
    auto ends_cell = [&] {
      return ends_line(*at) || (is_delimited ? *at == scan.separator : separates[*at]);
    };
    for (;; at++) {
      skip_spaces();
      if (!is_delimited && is_at_end()) return true;
      const bool is_quoted = *at == '"';
      at += is_quoted;
      const int mark = is_quoted || scan.decimal_mark != scan.separator ? scan.decimal_mark : -1;
      if (Letter* const end = read_number(at, *out, mark)) {
        at = end;
        if (is_quoted && *at++ != '"') return at--, false;
        if (is_delimited) skip_spaces();
        if (!ends_cell()) return false;
      } else {
        // Text starts with a letter, though not with that of "inf".
        const bool is_word = (*at | 32) - 'a' < 26u && ((*at | 32) != 'i' || (at[1] | 32) != 'n');
        if (!is_word && (is_quoted || !ends_cell())) return false;
        for (; is_quoted ? *at != '"' && !ends_line(*at) : !ends_cell(); at++) {
          if (*at == '#' || *at > 127) return false;
        }
        if (is_quoted && (*at != '"' || (at++, !ends_cell()))) return false;
        *out = NO_NUMBER;
      }
      out++;
      if (ends_line(*at)) return true;
    }
  }
};

EXPORT void text_scan(Scan* scan, int) {
  Reader reader = {scan->text, scan->numbers, {}};
  reader.separates[' '] = reader.separates['\t'] = true;
  if (scan->is_table) {
    reader.separates[','] = reader.separates[';'] = scan->separator == BY_ANY;
    reader.separates['\t'] = scan->separator != '\t';
  }
  int* line = scan->lines;
  for (; reader.at < scan->text + scan->length; reader.at++) {
    reader.skip_spaces();
    if (!reader.is_at_end()) {
      Letter* const start = reader.at;
      double* const first = reader.out;
      int keyword = scan->keyword_count ? reader.read_keyword(*scan) : 0, width = 1;
      Letter* const rest = reader.at;
      if (scan->is_table) {
        if (!reader.read_cells(*scan)) keyword = ODD_LINE, reader.out = first;
      } else if (keyword < OTHER_LINE && !reader.read_numbers<1>()) {
        reader.at = rest, reader.out = first, width = 3;
        if (!scan->keyword_count || !reader.read_numbers<3>())
          keyword = ODD_LINE, reader.out = first;
      }
      line[0] = keyword, line[1] = start - scan->text, line[2] = first - scan->numbers;
      line[3] = reader.out - first, line[4] = width;
      line += LINE_WORDS;
    }
    while (!ends_line(*reader.at)) reader.at++;
  }
  scan->line_count = (line - scan->lines) / LINE_WORDS,
  scan->number_count = reader.out - scan->numbers;
}
