"""Helpers that the tests of uploads share."""


def drop(tab, name, text):
    """Anywhere on the page, with no dialog open."""
    tab.page.evaluate(
        """([name, text]) => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], name));
            document.querySelector('main').dispatchEvent(
                new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
        }""",
        [name, text],
    )
    tab.page.wait_for_timeout(150)
    tab.settle()
