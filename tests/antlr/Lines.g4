/** Imports, target code of every kind, and lines that the end of the input can end. */
grammar Lines;

options { language = Java; }

import Words, Numbers;

@header { import java.util.*; }
@parser::members { String closer = "}"; /* } */ char opener = '{'; }

file returns [List<int[]> rows] locals [int depth = 0] @init { $depth = 1; }: line[0]* EOF;
    catch [RecognitionException error] { throw error; }
    finally { }

line[int depth]
    : 'if' word line[$depth + 1] ('else' line[$depth + 1])? { if (true) { } }
    | 'say' .*? end
    | 'let' word?? word* (: number | ) end
    | '(' line[0] ')'?
    ;

end: NEWLINE+ | EOF;

word: WORD | 'say';

OPEN: '(' -> pushMode(DEFAULT_MODE);
CLOSE: ')' -> popMode;
NEWLINE: '\r'? '\n' { };
BLANK: [ \t] -> channel(HIDDEN);
