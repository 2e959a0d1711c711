#!/bin/bash
# Sourced by the scripts that build guests. They unpack Debian's packages into a folder, so nothing is
# installed on the host, no service starts there, and root is not needed.

# Usage: private_apt DIRECTORY. Makes and enters it, and sets `apt` to the options for apt's state there.
private_apt() {
	rm -rf "$1"
	mkdir -p "$1"/{lists/partial,archives/partial}
	cd "$1" || exit
	apt=(-qq -o "Dir::State::lists=$1/lists" -o "Dir::Cache=$1" -o "APT::Sandbox::User=$(id -un)"
		-o Debug::NoLocking=true)
}

# Usage: unpack DIRECTORY APT-GET ARGUMENT...
unpack() {
	apt-get "${apt[@]}" install --download-only --no-install-recommends --yes "${@:2}"
	for package in archives/*.deb; do
		dpkg-deb --extract "$package" "$1"
		rm "$package"
	done
}

# Usage: unpack_kernel METAPACKAGE ROOT FOLDER...
# Leaves the kernel as vmlinuz, and puts these folders of its modules into ROOT, which must have busybox.
unpack_kernel() {
	local modules
	apt-get "${apt[@]}" download "$(apt-cache "${apt[@]}" depends "$1" | awk '/Depends: linux-image/ {print $2}')"
	dpkg-deb --extract linux-image-*.deb kernel
	mv kernel/boot/vmlinuz-* vmlinuz
	modules=$(dirname "$(find kernel -path '*/lib/modules/*' -name kernel -prune)")
	mkdir -p "$2/lib/modules/${modules##*/}"
	# shellcheck disable=SC2068 # a name may be a pattern, which some kernels have no match for
	(shopt -s nullglob && cd "$modules/kernel" && cp -r --parents ${@:3} "$OLDPWD/$2/lib/modules/${modules##*/}")
	find "$2/lib/modules" -name '*.ko.xz' -exec xz --decompress {} +
	"$(find "$2" -path '*/bin/busybox')" depmod -b "$2" "${modules##*/}"
}

# Usage: pack ROOT FILE
pack() {
	(cd "$1" && find . | cpio --quiet --create --format=newc --owner=0:0) >packed
	mv packed "$2"
}
