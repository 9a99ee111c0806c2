# Seeded random SLIF grammars and inputs, for the scripts beside this file.
package Random;
use v5.36;
use Exporter 'import';
our @EXPORT = qw(seed below chance pick sentence);

# A generator of our own gives the same numbers under every Perl.
my $state;
sub seed ($seed)     { $state = 1 + $seed * 7919; below(2) for 1 .. 5 }
sub below ($bound)   { $state = $state * 48271 % 2147483647; return ($state >> 4) % $bound }
sub chance ($one_in) { return below($one_in) == 0 }
sub pick (@options)  { return $options[ below(scalar @options) ] }

# The words of a random derivation from `S`, cut short if it does not end.
# `$rules` has the right sides of each nonterminal, and `$texts` some texts of each lexeme.
sub sentence ($rules, $texts, $most) {
    my ($steps, @words) = (0);
    my @stack = ('S');
    while (@stack and @words < $most and $steps++ < 60) {
        my $symbol = shift @stack;
        if   ($rules->{$symbol}) { unshift @stack, pick($rules->{$symbol}->@*)->@* }
        else                     { push @words, pick($texts->{$symbol}->@*) }
    }
    return @words;
}

1;
