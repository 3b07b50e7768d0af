package zak_test

import "math/cmplx"

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

// sure unwraps a result whose error would be a mistake in the test.
func sure[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// agree fails unless two sequences are equal to double-precision accuracy.
func agree(t failer, what string, got, want []complex128) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if !(cmplx.Abs(got[i]-want[i]) <= 1e-10) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}
