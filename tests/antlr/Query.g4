// A small SQL: keywords in any case that can also be names, and a long left-recursive rule.
grammar Query;

options { caseInsensitive = true; }

script: statement (';' statement)* ';'? EOF;

statement: SELECT columns+=column (',' columns+=column)* (FROM table=name)? (WHERE filter=expr)?;

column: '*' | expr (AS? alias=name)?;

expr
    : NUMBER                                            # Number
    | TEXT                                              # Text
    | name                                              # Reference
    | name '(' (arguments+=expr (',' arguments+=expr)*)? ')'  # Call
    | '(' expr ')'                                      # Brackets
    | <assoc=right> left=expr op='^' right=expr         # Binary
    | '-' expr                                          # Negative
    | left=expr op=('*' | '/') right=expr               # Binary
    | left=expr op=('+' | '-') right=expr               # Binary
    | expr IS NOT? NULL                                 # IsNull
    | left=expr op=('=' | '<') right=expr               # Binary
    | expr NOT? BETWEEN expr AND expr                   # Between
    | NOT expr                                          # Not
    | left=expr op=AND right=expr                       # Binary
    | left=expr op=OR right=expr                        # Binary
    ;

name: NAME | QUOTED | FROM | NULL;

SELECT: 'select';
FROM: 'FROM';
WHERE: 'where';
AS: 'as';
IS: 'is';
NOT: 'not';
NULL: 'null';
BETWEEN: 'between';
AND: 'and';
OR: 'or';
TEXT options { caseInsensitive = false; }: 'N'? '\'' (~'\'' | '\'\'')* '\'';
QUOTED: '[' ~[\]]+ ']';
NAME: [a-zà-ö_] [a-zà-ö_0-9]*;
NUMBER: DIGIT+ ('.' DIGIT*)? ('e' [+\-]? DIGIT+)?;
fragment DIGIT: '0'..'9';
COMMENT: '/*' (COMMENT | .)*? '*/' -> channel(HIDDEN);
REMARK: '--' .*? ('\n' | EOF) -> channel(2);
BLANK: [ \t\r\n]+ -> skip;
