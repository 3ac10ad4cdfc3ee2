package ts31048.inms;

/** Cases 7 and 8: shows its number, and so the order in which the card triggers applets 4 and 5. */
public class Applet5 extends TestApplet {
    private static final byte[] TEXT = {'T', 'e', 'x', 't', ' ', '5'};

    public static void install(byte[] parameters, short offset, byte length) {
        Applet5 applet = new Applet5();
        applet.enrol(parameters, offset);
        applet.listen(UNFORMATTED_SMS);
    }

    void onMessage() {
        show(TEXT);
    }
}
