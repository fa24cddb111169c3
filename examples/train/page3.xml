<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="78" VPOS="78" WIDTH="840" HEIGHT="40">
            <String CONTENT="his margins with herons, barges, dogs, and the faces of those who"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="128" WIDTH="805" HEIGHT="40">
            <String CONTENT="had not paid. It is said that the magistrate knew most of them."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="178" WIDTH="831" HEIGHT="40">
            <String CONTENT="By 1876 there was talk of a bridge. The keepers did not believe it,"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="228" WIDTH="857" HEIGHT="40">
            <String CONTENT="and went on mending the boat with tar, canvas and squares of tin."/>
          </TextLine>
          <TextLine HPOS="78" VPOS="278" WIDTH="863" HEIGHT="40">
            <String CONTENT="A surveyor came with a brass level and a box of pegs. He was taken"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="328" WIDTH="831" HEIGHT="37">
            <String CONTENT="across 38 times in one week, and was sick on all but two of them."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="378" WIDTH="864" HEIGHT="40">
            <String CONTENT="The pegs were pulled up for firewood before the end of the winter."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="428" WIDTH="835" HEIGHT="40">
            <String CONTENT="It was twenty years more before the first stone was laid, and even"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="478" WIDTH="852" HEIGHT="40">
            <String CONTENT="then the ferry did a brisk trade, for the masons had to get to work."/>
          </TextLine>
          <TextLine HPOS="81" VPOS="528" WIDTH="880" HEIGHT="39">
            <String CONTENT="Nothing in the books is important, and that may be why they are so"/>
          </TextLine>
          <TextLine HPOS="81" VPOS="578" WIDTH="833" HEIGHT="40">
            <String CONTENT="good to read. History has kept the kings and the battles by itself."/>
          </TextLine>
          <TextLine HPOS="81" VPOS="628" WIDTH="861" HEIGHT="40">
            <String CONTENT="It needed help with the price of rope, the lazy summer of 1862, and"/>
          </TextLine>
          <TextLine HPOS="82" VPOS="677" WIDTH="877" HEIGHT="40">
            <String CONTENT="the name of the dog that rode on the prow for eleven years. Anyone"/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
