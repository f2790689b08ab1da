install_subdir('lowrex', install_dir: get_option('includedir'))
