lexer grammar Numbers;

WORD: 'overridden too';
NUMBER: [0-9+-]+;
