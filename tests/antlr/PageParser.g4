parser grammar PageParser;

options { tokenVocab = PageLexer; }

page: part* EOF;
part: PROSE | RAW_TEXT | hole | '{=' TITLE* HEADING_END;
hole: OPEN value ('|' WORD ~(BAR | CLOSE | QUOTE)*)* '}}';
value: WORD | VALUE | QUOTE (CHARACTERS | hole)* QUOTE;
