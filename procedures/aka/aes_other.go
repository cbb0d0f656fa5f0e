//go:build !amd64 || purego

package aka

// roundKeys is never in use here.
type roundKeys struct{}

func (*roundKeys) expand(*Key) bool { return false }

func (*roundKeys) encrypt(block) block { panic("aka: Milenage has no key") }
