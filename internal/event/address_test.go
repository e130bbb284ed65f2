package event

import (
	"errors"
	"net"
	"strings"
	"testing"
)

// dialCheck returns what a courier's dialer would say of an address. Nothing is dialled.
func dialCheck(c *Courier, host string) error {
	if c.dialer.Control == nil {
		return nil
	}
	return c.dialer.Control("tcp", net.JoinHostPort(host, "443"), nil)
}

func TestInLiveModeOnlyPublicAddressesMayBeDialled(t *testing.T) {
	t.Parallel()
	live := NewCourier(true)
	for host := range strings.FieldsSeq(`
		127.0.0.1 127.8.9.10 0.0.0.0 0.1.2.3 10.0.0.1 172.16.0.1 172.31.255.255 192.168.1.1 169.254.0.1 100.64.0.1 192.0.0.8
		192.0.2.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1
		::ffff:127.0.0.1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 2001:db8::1 name.example`) {
		if err := dialCheck(live, host); !errors.Is(err, errNotPublic) {
			t.Errorf("%s got %v", host, err)
		}
	}
	for host := range strings.FieldsSeq("11.0.0.1 172.32.0.1 100.128.0.1 ::ffff:11.0.0.1 2600::1") {
		if err := dialCheck(live, host); err != nil {
			t.Errorf("%s got %v", host, err)
		}
	}
	if dialCheck(NewCourier(false), "127.0.0.1") != nil || live.transport.Proxy != nil {
		t.Error("loopback is refused in development, or a proxy would be dialled in the endpoint's place")
	}
}

func TestAnAddressThatCouldNeverWorkIsRefusedAsItIsEntered(t *testing.T) {
	t.Parallel()
	for address, want := range map[string][2]bool{ // in development, and live
		" https://example.com/hook?t=1 ": {true, true}, "HTTPS://example.com:8443": {true, true},
		"http://example.com": {true, false}, "https://localhost": {true, false}, "https://Shop.LOCALHOST.": {true, false},
		"https://10.0.0.1": {true, false}, "https://[::1]:8443/": {true, false},
		"": {}, "example.com": {}, "ftp://example.com": {}, "https://": {}, "https://me:secret@example.com": {},
		"https://example.com/a\nb": {}, "https://example.com/" + strings.Repeat("a", maxURLChars): {},
	} {
		for i, isLive := range []bool{false, true} {
			if _, err := NewCourier(isLive).CheckURL(address); (err == nil) != want[i] {
				t.Errorf("%q, live %t: %v", address, isLive, err)
			}
		}
	}
}
