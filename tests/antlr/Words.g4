grammar Words;

word: 'overridden';
number: NUMBER | 'none';

WORD: [a-z] [-a-z]*;
