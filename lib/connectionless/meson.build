sources = files('answer.c')
