"""Writes what Python's `re` makes of many patterns. It needs Python 3.11 or later.

    python3 python_regex.py [RANDOM_PATTERNS [SEED]] > python_regex.jsonl

The first line has the subjects. Each other line has a pattern and, for each subject, the length
of the match at every character (`-` for none, `+` for ten or more), or null for a bad pattern.
"""

import json
import random
import re
import sys
import warnings

SUBJECTS = ["aab ab#c", "A-]b[&~^\\/<", "a{1, 2}{,}{}", "é1_\n٣\x1cB.\n", "ba\t\x08k\u212a:\0a"]

CHOSEN = r"""
a|ab  [[]  [a&&b]  [~~]  [+--]  []a]  [^]a]  [#]  [[:alpha:]]  [:a:]  [a-]  [-a]  [a\-z]  [\b]  [\w-]
[\w-a]  [a-\w]  [z-a]  []  [^]  [\A]  [\8]  [\1]  [^\W\d]  [^\S\n]  [\ud800-\udfffa]  [\0-\ud900]  \ud800
a{  a{1  a{}  a{,}  a{,1}  a{2}  a{1,}  a{2,1}  {1}  a{4294967295}  a{1}{2}  a**  *  ^*  \b+  a*?  a+?b
a*+a  a++b  a?+a  a{1,2}+a  (?>a|aa)b  a\Z  \Aa  \z  a$  ^.  (?-m:^.)  (?-m:.$)  \<  \/  \#  \-  \é  \q  \
\0  \141  \400  \08  \8  \x61  \x6  \u00e9  \U000000e9  \U00110000  \w+  \W  \s  \S+  \d  \D  .+
(?s).+  (?s:.)+  (?a)\w+  (?a)\s  (?a)\d  (?a)\b.  (?a)\B.  (?a)(?=.)\b.  (?a)(?=.)\B.  (?a)(?u:\w)  (?L)a
(?i)ab  (?i)k  (?ai)k  (?ai)[j-l]  (?ai)[^b]  (?i)[^b]  (?i:b)a  (?i)(?-i:a)  a(?i)  |(?i)a  (?i)(?s).  (?au)a
(?i-i:a)  (?-i)a  (?-:a)  (?-a:a)  (?)  (?-x:b#)  (?#c)a  a(?#c)+  (?#c  (?#\))a  a#b  (a)\1  (a\1)  \1(a)
(?P<n>a)(?P=n)  (?P<n>a)(?P<n>b)  (?P=n)  (?P<1>a)  (?<n>a)  (a)?(?(1)a|b)  (?P<n>a)?(?(n)b)  (a)?(?(1))b
(?(2)a)  (a)(?(1)a|b|c)  (?=a)a  (?!a).  (?<=a)b  (?<!a)a  (?<=a|b).  (?<=a|ab).  (?<=a+).  (?=a)*.  (?=a)+.
(?:)*a  ()+a  (a|)+b  (a  a)  ||  (?i)(a)\1  a{0}*  (?:a{0})*b
"""

SPACED = ["a b", r"b\ a", "[ ]", "a {2}", "a{1, 2}", "a* ?", "(?-x:b a)", "a # c\n b", "a #\\\n b"]

PIECES = [*"aaabbB.^$|||*+?(())[]{},-#12 &~é\n"] + r"""
\w \W \s \d \b \B \A \Z \1 \] \- (?: (?: (?= (?! (?<= (?<! (?> (?i: (?s: (?-x: [^ [a-b] {1,2} {,1} (a) (b|a)
""".split()


def lengths(regex: re.Pattern[str], subject: str) -> str:
    matches = (regex.match(subject, start) for start in range(len(subject)))
    return "".join("-" if m is None else "0123456789+"[min(len(m[0]), 10)] for m in matches)


def outcome(pattern: str) -> list[str] | None:
    try:
        regex = re.compile(pattern, re.VERBOSE | re.MULTILINE)
    except (re.error, OverflowError, ValueError):
        return None
    return [lengths(regex, subject) for subject in SUBJECTS]


def main(count: int = 300, seed: int = 1) -> None:
    warnings.simplefilter("ignore")
    rng = random.Random(seed)
    patterns = CHOSEN.split() + SPACED
    wanted = len(patterns) + count
    while len(patterns) < wanted:
        pattern = "".join(rng.choices(PIECES, k=rng.randint(2, 9)))
        if outcome(pattern) is not None or rng.random() < 0.05:
            patterns.append(pattern)
    print(json.dumps(SUBJECTS))
    for pattern in patterns:
        print(json.dumps([pattern, outcome(pattern)]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
