package aka

import (
	"math/rand/v2"
	"testing"
)

func TestKernelAgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		key, in := Key(block{random.Uint64(), random.Uint64()}.bytes()), block{random.Uint64(), random.Uint64()}
		var ours, theirs kernel
		ours.setKey(key)
		theirs.setPortableKey(key)
		if got, want := ours.encrypt(in), theirs.encrypt(in); got != want {
			t.Fatalf("%x becomes %x, want %x", in, got, want)
		}
	}
}
