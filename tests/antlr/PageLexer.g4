// Templates: modes that nest, tokens put together with `more`, and tokens that change their type.
lexer grammar PageLexer;

tokens { VALUE }
channels { NOTES }

OPEN: '{{' -> pushMode(CODE);
NOTE: '{#' .*? '#}' -> channel(NOTES);
RAW_START: '{!' -> more, mode(RAW);
PROSE: ~'{'+ | '{';
HEADING_START: '{=' -> pushMode(HEADING);

mode RAW;
RAW_TEXT: '!}' -> mode(DEFAULT_MODE);
RAW_PART: . -> more;

mode HEADING;
TITLE: [\p{Lu}] [\p{Ll}\p{InCyrillic}]*;
HEADING_END: -> popMode;

mode CODE;
CLOSE: '}}' -> popMode;
QUOTE: '"' -> pushMode(STRING);
BAR: '|';
NUMBER: [0-9]+ -> type(VALUE);
SMILE: ('\u{1F600}' | '\uD83D\uDE01' | [\p{Sc}]) -> type(VALUE);
WORD: [\p{Alpha}] [\P{White_Space}]?? [a-z]*;
BLANK: ' '+ -> skip;

mode STRING;
UNQUOTE: '"' -> type(QUOTE), popMode;
INNER: '{{' -> type(OPEN), pushMode(CODE);
CHARACTERS: ~["{]+;
