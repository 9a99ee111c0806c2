#!/usr/bin/env perl
# Prints the best time, in seconds, that Marpa::R2 takes for the first 10,000 trees of a sum of 20
# operands. The parse itself is not timed.
use strict;
use warnings;
use List::Util 'min';
use Marpa::R2;
use Time::HiRes 'time';

my $source  = ":default ::= action => [values]\nE ::= E '+' E | 'n'\n";
my $grammar = Marpa::R2::Scanless::G->new({ source => \$source });
my $text    = join '+', ('n') x 20;

my @times = map {
    my $parser = Marpa::R2::Scanless::R->new({ grammar => $grammar });
    $parser->read(\$text);
    $parser->ambiguity_metric or die "no parse\n";
    my $start = time;
    $parser->value or die "too few trees\n" for 1 .. 10_000;
    time - $start;
} 1 .. 5;
printf "%.6f\n", min @times;
