// The tokens that a regular expression cannot describe: comments, which nest, and the edges of
// annotations, inside which `@` is white space and a line end can matter.

#include "tree_sitter/alloc.h"
#include "tree_sitter/parser.h"

enum Token {
  COMMENT,
  LINE_ANNOTATION_START,
  LINE_ANNOTATION_END,
  BLOCK_ANNOTATION_START,
  BLOCK_ANNOTATION_END,
  ANNOTATION_MARGIN,
  USE_KEYWORD,
};

typedef enum { IN_CODE, IN_LINE_ANNOTATION, IN_BLOCK_ANNOTATION } Mode;

static bool take(TSLexer *lexer, int32_t wanted) {
  if (lexer->lookahead != wanted) return false;
  lexer->advance(lexer, false);
  return true;
}

// As for cc0, a carriage return on its own ends no comment.
static bool at_line_end(TSLexer *lexer) { return lexer->lookahead == '\n' || lexer->eof(lexer); }

static bool at_space(TSLexer *lexer) {
  return lexer->lookahead == ' ' || (lexer->lookahead >= '\t' && lexer->lookahead <= '\r');
}

static bool emit(TSLexer *lexer, enum Token token) {
  lexer->result_symbol = token;
  return true;
}

// A comment that is never closed runs to the end of the file, where the front end reports it.
static bool scan_block_comment(TSLexer *lexer, Mode mode) {
  for (unsigned depth = 1; depth > 0 && !lexer->eof(lexer);) {
    if (mode == IN_LINE_ANNOTATION && at_line_end(lexer)) return false;
    if (take(lexer, '/')) {
      if (take(lexer, '*')) depth++;
    } else if (take(lexer, '*')) {
      if (take(lexer, '/')) depth--;
    } else {
      lexer->advance(lexer, false);
    }
  }
  return emit(lexer, COMMENT);
}

static bool scan_after_slash(TSLexer *lexer, Mode *mode) {
  bool is_line = take(lexer, '/');
  if (!is_line && !take(lexer, '*')) return false;
  if (take(lexer, '@')) {
    if (*mode != IN_CODE) return false;
    *mode = is_line ? IN_LINE_ANNOTATION : IN_BLOCK_ANNOTATION;
    return emit(lexer, is_line ? LINE_ANNOTATION_START : BLOCK_ANNOTATION_START);
  }
  if (!is_line) return scan_block_comment(lexer, *mode);
  while (!at_line_end(lexer)) lexer->advance(lexer, false);
  return emit(lexer, COMMENT);
}

static bool scan_after_at_sign(TSLexer *lexer, Mode *mode) {
  lexer->mark_end(lexer);
  if (!take(lexer, '*') || !take(lexer, '/')) return emit(lexer, ANNOTATION_MARGIN);
  if (*mode != IN_BLOCK_ANNOTATION) return false;
  *mode = IN_CODE;
  lexer->mark_end(lexer);
  return emit(lexer, BLOCK_ANNOTATION_END);
}

// Only a `#use` with a whole name on its line is one. The rest are `unknown_directive`s.
static bool scan_after_hash(TSLexer *lexer) {
  if (!take(lexer, 'u') || !take(lexer, 's') || !take(lexer, 'e')) return false;
  lexer->mark_end(lexer);
  while (take(lexer, ' ') || take(lexer, '\t')) {
  }
  int32_t closer = take(lexer, '<') ? '>' : take(lexer, '"') ? '"' : 0;
  if (closer == 0) return false;
  for (; !at_line_end(lexer); lexer->advance(lexer, false)) {
    if (lexer->lookahead == closer) return emit(lexer, USE_KEYWORD);
  }
  return false;
}

// Tokens are returned whether or not the parser expects them: a line end in the middle of a `//@`
// contract must be an error, not white space.
bool tree_sitter_c0_external_scanner_scan(void *payload, TSLexer *lexer, const bool *expected) {
  (void)expected;
  Mode *mode = payload;
  for (;; lexer->advance(lexer, true)) {
    if (*mode == IN_LINE_ANNOTATION && at_line_end(lexer)) {
      *mode = IN_CODE;
      return emit(lexer, LINE_ANNOTATION_END);
    }
    if (!at_space(lexer)) break;
  }
  if (take(lexer, '/')) return scan_after_slash(lexer, mode);
  if (*mode == IN_CODE) return take(lexer, '#') && scan_after_hash(lexer);
  return take(lexer, '@') && scan_after_at_sign(lexer, mode);
}

void *tree_sitter_c0_external_scanner_create(void) { return ts_calloc(1, sizeof(Mode)); }

void tree_sitter_c0_external_scanner_destroy(void *payload) { ts_free(payload); }

unsigned tree_sitter_c0_external_scanner_serialize(void *payload, char *buffer) {
  Mode mode = *(Mode *)payload;
  if (mode == IN_CODE) return 0;
  buffer[0] = (char)mode;
  return 1;
}

void tree_sitter_c0_external_scanner_deserialize(void *payload, const char *buffer,
                                                 unsigned length) {
  *(Mode *)payload = length == 0 ? IN_CODE : (Mode)buffer[0];
}
