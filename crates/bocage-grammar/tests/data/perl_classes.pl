# Writes which characters Marpa::R2 takes for each of many classes.
#
#     perl perl_classes.pl > perl_classes.jsonl
#
# The first line has the characters. Each other line has a class and those of the characters that
# it matches, or null for a bad class.
use v5.36;
use utf8;
use JSON::PP;
use Marpa::R2;

# U+0080 to U+00FF are left out: Marpa puts none of them in \w, \s or a POSIX class, and Bocage does.
# U+0316 is a combining mark that no version of Unicode gives to a script, as 16 does U+0301.
my $characters = join '', map {chr} 0 .. 0x7F, 0x14C, 0x14D, 0x2014, 0x2074,
    0x316, 0x3A9, 0x3C9, 0x663, 0x2003, 0x2028, 0x20AC, 0x2160, 0xE000, 0xFF21, 0x1F600;
my @posix = qw(alpha alnum ascii blank cntrl digit graph lower print punct space upper word xdigit);
my @classes = ('[ #]', map("[[:$_:]]", @posix), split ' ', <<'END');
[a-f] [^a-f] [a-f]:i [^a-f]:ic [\w] [\W] [\d] [\D] [\s] [\S] [\h] [\H] [\v] [\V] [^\w\s] [\w-.] [.-\d]
[a-] [-a] [+--] [a&&b] [~~] [[] [\]] [\\] [\^] [a^] [$@] ['"] [:a:] [\x41] [\x4] [\x{3A9}] [\x{3a9}]:i
[\101] [\0] [\o{101}] [\cA] [\e\a\f\n\r\t\b] [\N{U+14D}] [ō] [Ō]:i [\x{80}-\x{FFFFFF}] [\x{D800}-\x{E000}]
[[:^alpha:]] [^[:digit:]x] [[:upper:]]:i [\p{L}] [\pL] [\P{L}] [\p{^Lu}] [\p{L&}] [\p{Greek}] [\p{IsAlpha}]
[\p{Word}] [\p{Punct}] [\p{XPosixPunct}] [\p{PosixAlpha}] [\p{Script=Greek}] [\p{White_Space}] [\p{Any}]
[\p{PerlWord}] [\p{PerlSpace}] [\p{SpacePerl}] [\p{XPerlSpace}] [\p{HorizSpace}] [\P{VertSpace}]
[\p{Is_Vert_Space}] [\p{Title}] [\p{All}] [\p{Assigned}] [\p{Blank}] [\p{Alnum}] [\p{PosixWord}]
[z-a] [[:nope:]] [\p{Nope}] [\x{41]
END

sub takes ($grammar, $character) {
    my $recognizer = Marpa::R2::Scanless::R->new({grammar => $grammar});
    return eval { $recognizer->read(\$character); defined $recognizer->value };
}

local $SIG{__WARN__} = sub (@) { };
my $json = JSON::PP->new->ascii->allow_nonref;
say $json->encode($characters);
for my $class (@classes) {
    my $grammar = eval { Marpa::R2::Scanless::G->new({source => \"S ::= $class"}) };
    my $taken = $grammar && join '', grep { takes($grammar, $_) } split //, $characters;
    say $json->encode([$class, $taken]);
}
