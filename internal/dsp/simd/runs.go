package simd

// Run is some consecutive elements of a slice, at least one.
type Run struct{ Start, Count int32 }

// MulRuns is Mul for many short runs of a, taken one after another. dst must not overlap a or b.
// The assembly trusts the runs to lie in a, and to add up to the length of dst.
func MulRuns(dst, a, b []complex64, runs []Run) {
	use.mulRuns(all(dst), all(a), lend(b, len(dst)), all(runs))
}

func mulRunsPortable(dst, a, b []complex64, runs []Run) {
	for _, r := range runs {
		mulPortable(dst[:r.Count], a[r.Start:], b)
		dst, b = dst[r.Count:], b[r.Count:]
	}
}
