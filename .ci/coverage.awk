# Reads a Go cover profile, prints each package's statement coverage, and exits 1 if one
# is under "least" or there are not "expected" packages. A block appears once per test binary.
NR > 1 {
	statements[$1] = $2
	if ($3 > 0) ran[$1] = 1
}

END {
	for (block in statements) {
		name = block
		sub(/^.*\/internal\//, "", name)
		sub(/\/[^\/]*$/, "", name)
		total[name] += statements[block]
		if (block in ran) covered[name] += statements[block]
	}
	for (name in total) {
		percent = 100 * covered[name] / total[name]
		printf "%-16s %5.1f%% of %d statements\n", name, percent, total[name]
		if (percent < least) short = 1
		packages++
	}
	exit short || packages != expected
}
