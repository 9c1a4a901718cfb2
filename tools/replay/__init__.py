"""Recording the kernel's memory system, and making a page that plays the recording.

    record.py    runs the machine, and gets the text that kernel/record wrote
    history.py   reads that text into steps, with the changes that each makes to
    model.py     the kernel's state; frames.py has its physical memory, and tables.py its storage
    webpage.py      writes the page, whose source is in page/; perfetto.py writes JSON for Perfetto
"""
