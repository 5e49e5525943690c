name: seqtap
version: ${VERSION}
arch: ${ARCH}
section: net
priority: optional
maintainer: The seqtap project
license: MIT
description: |
  passive analyser of calls, multicast deliveries and packet reordering
  Says why a call's media did not connect, whether the files of an ALC or NORM
  session arrived, and how badly a path reorders packets.
recommends: [tcpdump]
umask: 0o022
contents:
  - { src: seqtap, dst: /usr/bin/seqtap }
  - { src: man/*, dst: /usr/share/man/man1/ }
  - { src: completion.bash, dst: /usr/share/bash-completion/completions/seqtap }
  - { src: completion.zsh, dst: /usr/share/zsh/vendor-completions/_seqtap }
  - { src: completion.fish, dst: /usr/share/fish/vendor_completions.d/seqtap.fish }
  - { src: seqtap@.service, dst: /lib/systemd/system/seqtap@.service }
  - { src: seqtap.default, dst: /etc/default/seqtap, type: config|noreplace }
  - { src: LICENSE, dst: /usr/share/doc/seqtap/copyright }
  - { src: README.md, dst: /usr/share/doc/seqtap/README.md }
  - { src: docs/*, dst: /usr/share/doc/seqtap/docs/ }
