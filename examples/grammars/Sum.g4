grammar Sum;

sum: expr EOF;
expr: expr '*' expr | expr '+' expr | INT;

INT: [0-9]+;
BLANK: [ \t\r\n]+ -> skip;
