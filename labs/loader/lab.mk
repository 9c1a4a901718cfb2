# In a tree that was last built for another lab, these are dynamic, and must be linked again.
$(addprefix $(ROOT)/,sh echo labtests): mk/user.mk
