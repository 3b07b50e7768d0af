package simd

// SumPairs sets dst[i] = src[2i] + src[2i+1]. dst may start where src does.
func SumPairs(dst, src []complex64) { use.sumPairs(all(dst), lend(src, 2*len(dst))) }

func sumPairsPortable(dst, src []complex64) {
	for i := range dst {
		dst[i] = src[2*i] + src[2*i+1]
	}
}

// Repeat sets dst[i] = src[i/2]. They must not overlap.
func Repeat(dst, src []complex64) {
	n := len(dst) / 2
	use.repeat(all(dst), lend(src, n))
	if len(dst)%2 == 1 {
		dst[2*n] = src[n]
	}
}

func repeatPortable(dst, src []complex64) {
	for i, v := range src {
		dst[2*i], dst[2*i+1] = v, v
	}
}

// ConjReverse sets dst[i] = conj(src[len(dst)−1−i]). They must not overlap.
func ConjReverse(dst, src []complex64) { use.conjReverse(all(dst), lend(src, len(dst))) }

func conjReversePortable(dst, src []complex64) {
	for i, v := range src {
		dst[len(src)-1-i] = conj(v)
	}
}

// Split sets even[i] = src[2i] and odd[i] = src[2i+1]. None may overlap.
func Split(even, odd, src []complex64) {
	n := wholeRows(len(even))
	use.split(all(even), lend(odd, n), lend(src, 2*n))
	splitPortable(even[n:], odd[n:], src[2*n:2*len(even):len(src)])
}

func splitPortable(even, odd, src []complex64) {
	for i := range len(src) / 2 {
		even[i], odd[i] = src[2*i], src[2*i+1]
	}
}
