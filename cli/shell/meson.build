foreach shell, place : {
  'bash': ['bash-completion/completions', 'lowrex'],
  'zsh': ['zsh/site-functions', '_lowrex'],
  'fish': ['fish/vendor_completions.d', 'lowrex.fish'],
}
  install_data('lowrex.' + shell, install_dir: get_option('datadir') / place[0], rename: place[1])
endforeach

# The program writes its own man page, so a cross build without an emulator has none.
man_page = []
if meson.can_run_host_binaries()
  man_page = custom_target(
    output: 'lowrex.1',
    command: [lowrex_cli, '--man-page'],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man1',
  )
endif
