package ts31048.inms;

/** Cases 17 and 18: takes a secured packet, and adds nothing to the PoR. */
public class Applet8 extends TestApplet {
    public static void install(byte[] parameters, short offset, byte length) {
        Applet8 applet = new Applet8();
        applet.enrol(parameters, offset);
        applet.listen(FORMATTED_SMS);
    }
}
