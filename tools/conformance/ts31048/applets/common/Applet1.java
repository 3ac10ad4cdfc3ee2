package ts31048.inms;

/** Cases 1, 2 and 27: shows whether its menu entries and its trigger are active. */
public class Applet1 extends TestApplet {
    private static final byte[] FIRST = {'M', 'e', 'n', 'u', '1'};
    private static final byte[] SECOND = {'M', 'e', 'n', 'u', '2'};
    private static final byte[] TEXT = {'T', 'e', 'x', 't', ' ', '1'};

    public static void install(byte[] parameters, short offset, byte length) {
        Applet1 applet = new Applet1();
        applet.enrol(parameters, offset);
        applet.addMenuEntry(FIRST);
        applet.addMenuEntry(SECOND);
        applet.listen(FORMATTED_SMS);
    }

    void onMessage() {
        show(TEXT);
    }
}
